"""Reads a report as a person would, and recomputes each of its numbers from the items.

Only the printed text says what is claimed. No range, count or median is taken from the record.
"""

import html
import re

import numpy as np

from topokern.execution.runtime import Runtime
from topokern.method.lens_paths import shown_to
from topokern.reports import terminal
from topokern.results.offers import offers_of
from topokern.results.phrases import singular

NUMBER = r"−?\d[\d,]*(?:\.\d+)?(?:e[-+]\d+)?"
RANGE = rf"(?:(?P<side>at least|at most) |(?P<low>{NUMBER}) (?:to|or) )?(?P<end>{NUMBER}|no)"
SHARE = r"(every|no|[\d,]+ of [\d,]+) [a-z0-9 ]+?"


def number(text):
    return 0.0 if text == "no" else float(text.replace("−", "-").replace(",", ""))


class Reader:
    def __init__(self, model, data):
        self.space, self.data = model._outcome.model.space, data
        self.result, self.labels = model.result_, np.array(model.result_.labels)
        self.reduced = self.space.reduce(data, Runtime(1))
        self.channels = "|".join(map(re.escape, self.result.weights))
        self.offers, self.known = offers_of(self.space), {}

    def printed(self):
        """Each cluster's line in the terminal, and each pair's."""
        text = terminal.as_text(terminal.cluster_report(self.result, n_pairs=999), width=2000)
        own = text.split("against the rest\n")[1].split("\n\n")[0]
        pairs = text.split("the most alike first\n")[1].split("\n\n")[0]
        return re.findall(r"^\d+ +(.*)$", own, re.M), re.findall(r"^- (.*)$", pairs, re.M)

    def check_terminal(self):
        clusters, pairs = self.printed()
        assert len(clusters) == self.result.n_clusters
        for pair in pairs:
            self.check_pair(pair)
        return sum(self.check_cluster(line, c) for c, line in enumerate(clusters))

    def check_cluster(self, line, cluster):
        """How many claims the line makes."""
        if line.startswith("No plain measure"):
            return 0
        statement, support = line.rsplit(". True", 1)
        found = re.findall(rf"(.+?) \((median [^;]*); ({self.channels})\)(?:, and |$)", statement)
        assert found, line
        own = self.labels == cluster
        self._check(found, support, own, ~own)
        return len(found)

    def check_pair(self, line):
        if not line.startswith("No plain measure"):
            channel, a, b, claim, medians, support = re.fullmatch(
                r"(.+?) \(.*?\) separates clusters (\d+) and (\d+)\. (.*) in cluster \2 "
                r"\((median.*)\)\. True(.*)",
                line,
            ).groups()
            groups = self.labels == int(a), self.labels == int(b)
            self._check([(claim, medians, channel)], support, *groups)

    def check_page(self, page):
        """Each heading against the terminal's line, and each caption against its item."""
        lines, count = self.printed()[0], 0
        for line, card in zip(lines, re.findall(r"<article.*?</article>", page, re.S), strict=True):
            heading = html.unescape(re.search(r"<span>(.*?)</span></h2>", card)[1])
            claims = re.findall(
                rf"(.+?) \(median [^;]*; ({self.channels})\)(?:, and |\. True)", line
            )
            assert heading == (", and ".join(words for words, _ in claims) or line.rstrip("."))
            pattern = r'data-item="(\d+)".*?</b>(.*?)</figcaption>'
            for position, caption in re.findall(pattern, card) if claims else ():
                fits, texts = True, html.unescape(caption).split(" and ")
                for (words, channel), text in zip(claims, texts, strict=True):
                    values, low, high = self.claimed(words, channel)
                    value = values[int(position)]
                    fits &= bool(low <= value <= high)
                    if np.isnan(value):
                        assert "no value" in text
                    else:
                        shown = re.search(rf"{NUMBER}|\bno\b", text)[0]
                        assert_rounds_to(value, shown)
                        assert (low <= number(shown) <= high) == (low <= value <= high)
                assert ("an exception" in caption) != fits, caption
                count += 1
        return count

    def claimed(self, words, channel):
        """The measure that the words name, of every item, and the range that they give it."""
        words = re.sub(r"^(usually|sometimes|it has) ", "", words[0].lower() + words[1:])
        words = re.sub(r" per (atom|point|cell)\b", "", words)
        for offer in (each for each in self.offers if each.channel == channel):
            phrase = re.sub(r" per (atom|point|cell)\b", "", offer.quantity.phrase)
            things = phrase.removeprefix("the number of ")
            forms = [f"{_pattern(phrase)} is {RANGE}(?:[% °].*)?"]
            forms += [f"{RANGE} {_pattern(x)}" for x in (things, singular(things))]
            for match in filter(None, (re.fullmatch(form, words) for form in forms)):
                end, threshold = number(match["end"]), match.groupdict().get("threshold", "0")
                low = number(match["low"]) if match["low"] else end
                low, high = {"at least": (end, np.inf), "at most": (-np.inf, end)}.get(
                    match["side"], (low, end)
                )
                return self.values(offer, number(threshold)), low, high
        raise AssertionError(f"no quantity of {channel} reads {words!r}")

    def values(self, offer, threshold):
        key = offer.view, offer.quantity.phrase, threshold
        if key not in self.known:
            found = [self._value(offer, threshold, i) for i in range(len(self.data))]
            self.known[key] = np.array(found, dtype=float)
        return self.known[key]

    def _value(self, offer, threshold, position):
        quantity, weight = offer.quantity, 1
        if quantity.of_item:
            steps, seed = offer.path.n_steps, self.space.seed
            item, _ = self.space.recipe.after(steps, self.data[position], seed, position)
            sizes = quantity.of_item(shown_to(offer.path.lens, item))
        else:
            bars, weight = (
                offer.bars(self.reduced[position]),
                self.reduced[position].weight(offer.view),
            )
            sizes = quantity.of_bars(bars) if quantity.of_bars else bars[:, 1] - bars[:, 0]
        if np.ndim(sizes) == 0:
            return sizes
        if quantity.phrase.startswith("the number of"):
            return weight * sum(
                size > threshold * (1 + 1e-9) for size in np.asarray(sizes).tolist()
            )
        return max(sizes, default=0)

    def _check(self, claims, support, own, others):
        fitting = np.ones(len(own), dtype=bool)
        for words, medians, channel in claims:
            values, low, high = self.claimed(words, channel)
            ours, *theirs = re.findall(NUMBER, medians)
            assert_rounds_to(np.nanmedian(values[own]), ours)
            for text in theirs:
                median = np.nanmedian(values[others & fitting])
                assert_rounds_to(median, text)
                direction = np.sign(np.nanmedian(values[own]) - median)
                assert np.sign(number(ours) - number(text)) == direction
            fitting &= (low <= values) & (values <= high)
        shares = re.fullmatch(rf" of {SHARE}, and of {SHARE}\.", support).groups()
        for text, group in zip(shares, (own, others), strict=True):
            count, size = int(fitting[group].sum()), int(group.sum())
            assert text == {0: "no", size: "every"}.get(count, f"{count:,} of {size:,}"), claims
        assert fitting[own].mean() - fitting[others].mean() >= 0.5 - 1e-9
        is_hedged = claims[0][0].startswith(("Usually", "Sometimes"))
        assert is_hedged == (fitting[own].mean() < 0.9)


def _pattern(phrase):
    return re.sub(r"(\\}\\ \w+s)\b", r"\1?", re.escape(phrase)).replace(
        r"\{\}", f"(?P<threshold>{NUMBER})(?:[% °].*?)?"
    )


def assert_rounds_to(value, text):
    roundings = {float(f"{value:.{digits}g}") for digits in range(2, 11)}
    assert number(text) in roundings, (value, text)
