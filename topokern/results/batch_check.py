"""Says which of the items' facts, such as a donor or a day, the clusters follow."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from topokern.common.types import Labels
from topokern.method.scores import adjusted_rand
from topokern.results.confounds import SAME_FROM, SHUFFLES, agreement
from topokern.results.record import Cause, ResultRecord

_NAMED_FROM = 0.1
_MOST_ITEMS = 20_000


class _Link(NamedTuple):
    ari: float = 0
    share: float = 0
    """How much of the doubt about an item's cluster the fact removes, beyond chance.

    Unlike the ARI, it is 1 where each of many donors lies wholly in one cluster.
    """

    is_followed: bool = False


def checked(result: ResultRecord, facts: Mapping[str, NDArray[Any]]) -> ResultRecord:
    """The result with a confound for each fact, and a cause for each that the clusters follow."""
    if not facts:
        return result
    labels = np.array(result.labels)
    rows = np.random.default_rng(0).permutation(len(labels))[:_MOST_ITEMS]
    links = {name: _link(column[rows], labels[rows]) for name, column in facts.items()}
    keys = {name: f"{name} (fact)" if name in result.confounds else name for name in facts}
    ranked = sorted(links, key=lambda name: -links[name].ari)
    causes = [_cause(keys[name], name, links[name]) for name in ranked if links[name].is_followed]
    others = [name for name in facts if not links[name].is_followed]
    changes = {
        "confounds": result.confounds | {keys[x]: round(link.ari, 4) for x, link in links.items()},
        "causes": [*causes, *result.causes],
        "notes": [
            *[f"The clusters do not follow {', '.join(others)}."] * bool(others),
            *result.notes,
        ],
    }
    return result.model_copy(update=changes)


def _link(column: NDArray[Any], labels: Labels) -> _Link:
    is_number = column.dtype.kind in "iuf"
    known = np.isfinite(column) if is_number else ~np.isin(column.astype(str), ("", "None", "nan"))
    values, labels = column[known], np.unique(labels[known], return_inverse=True)[1]
    codes = np.unique(values if is_number else values.astype(str), return_inverse=True)[1]
    if min(codes.max(initial=0), labels.max(initial=0)) < 1:
        return _Link()
    ari = adjusted_rand(codes, labels)
    if is_number:
        ari = max(ari, agreement(values.astype(float), labels))
        # A number that seldom repeats is an amount, and is cut into ranges. Others may be names.
        if 2 * (codes.max() + 1) > len(codes):
            codes = codes * 2 * (labels.max() + 1) // (codes.max() + 1)
    rng = np.random.default_rng(0)
    left = _doubt_left(codes, labels)
    by_chance = np.array([_doubt_left(codes, rng.permutation(labels)) for _ in range(SHUFFLES)])
    share = 1 - left / by_chance.mean() if by_chance.any() else 0
    beyond_chance = left < by_chance.min() - 1e-9 and share >= _NAMED_FROM
    return _Link(ari, share, bool(beyond_chance or ari >= SAME_FROM))


def _doubt_left(codes: Labels, labels: Labels) -> float:
    """The entropy of an item's cluster, given its code."""
    joint, alone = np.bincount(codes * (labels.max() + 1) + labels), np.bincount(codes)
    first, second = (np.sort(x[x > 0]) for x in (alone, joint))
    return float(first @ np.log(first) - second @ np.log(second)) / len(codes)


def _cause(key: str, name: str, link: _Link) -> Cause:
    if link.ari >= SAME_FROM:
        text = f"The clusters follow {name} (ARI {link.ari:.2f})."
    else:
        text = (
            f"The clusters {'follow' if link.share >= SAME_FROM else 'partly follow'} {name}: "
            f"knowing it removes {link.share:.0%} of the doubt about an item's cluster "
            f"(ARI {link.ari:.2f})."
        )
    return Cause(measure=key, phrase=name, sentence=text)
