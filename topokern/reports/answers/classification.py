"""The report of a classification, and its table."""

from collections.abc import Iterable
from pathlib import Path

from topokern.common.files import write_csv
from topokern.data.dataset import Dataset
from topokern.reports.answers.document import MOST_ROWS, Document, Pictured, Section, cut_short
from topokern.reports.wording import Grid
from topokern.results import classification_words
from topokern.results.classification import ClassificationRecord, ClassInfo

_MOST_PICTURED, _MOST_PICTURED_CLASSES = 12, 20
_MOST_LENSES = 4
_ALL = "predictions.csv and --json list"


def outline(found: ClassificationRecord, data: Dataset | None = None) -> Document:
    """``data`` gives the page its pictures of items."""

    def pictured(positions: Iterable[int], captions: Iterable[str] | None = None) -> list[Pictured]:
        positions = list(positions)[:_MOST_PICTURED]
        texts = captions or (f"{found.predicted[i]}, {found.confidence[i]:.2f}" for i in positions)
        shown = zip(positions, texts, strict=False)
        return [Pictured(data[i], found.names[i], text) for i, text in shown if data]

    doubts = [f"labelled {x.label}, looks like {x.suggested}" for x in found.doubtful]
    to_check = [
        ("Doubtful labels", pictured((x.position for x in found.doubtful), doubts)),
        ("Strangers", pictured(found.strangers)),
        ("Best labelled next", pictured(found.label_next)),
    ]
    typical = [(x.name, pictured(x.typical)) for x in found.classes[:_MOST_PICTURED_CLASSES]]
    sections = [
        Section("Accuracy", [_classes(found), *_baselines(found)]),
        Section("Unlabelled items", _unlabelled(found)),
        Section("To check", _to_check(found), pictures=[each for each in to_check if each[1]]),
        Section("Classes", pictures=typical if data else ()),
    ]
    lenses = sorted(found.lenses, key=lambda lens: -lens.weight)
    weights = ", ".join(f"{lens.name} {lens.weight:.2f}" for lens in lenses[:_MOST_LENSES])
    count = sum(each.n_labelled for each in found.classes)
    facts = [
        ("Labels", f"{count:,} of {len(found.names):,} items have a {found.by}"),
        ("Lenses", weights + ", ..." * (len(lenses) > _MOST_LENSES)),
    ]
    return Document(found, classification_words.headline(found), facts, sections)


def write_files(found: ClassificationRecord, folder: Path) -> None:
    strangers, suggested = set(found.strangers), {x.position: x.suggested for x in found.doubtful}
    turns = {position: turn for turn, position in enumerate(found.label_next, 1)}
    columns = zip(found.names, found.labels, found.predicted, found.confidence, strict=True)
    rows = (
        [*cells, int(i in strangers), suggested.get(i), turns.get(i)]
        for i, cells in enumerate(columns)
    )
    header = ["name", "label", "predicted", "confidence", "stranger", "suggested", "label_next"]
    write_csv(folder / "predictions.csv", header, rows)


def _classes(found: ClassificationRecord) -> Grid:
    def held_out(code: int, info: ClassInfo) -> list[str]:
        wrong = {x.name: n for x, n in zip(found.classes, info.held_out, strict=True) if x != info}
        rival = max(wrong, key=wrong.__getitem__)
        right = f"{info.held_out[code] / sum(info.held_out):.0%}" if any(info.held_out) else ""
        return [right, f"{rival} ({wrong[rival]:,})" * bool(wrong[rival])]

    has_new = None in found.labels
    rows = [
        [x.name, f"{x.n_labelled:,}", *[f"{x.n_predicted:,}"] * has_new, *held_out(code, x)]
        for code, x in enumerate(found.classes)
    ]
    header = [found.by, "labelled", *["predicted"] * has_new, "right", "most often taken for"]
    caption = f"Labelled items were held out by {classification_words.folds_in_words(found)}."
    return Grid("Classes", header, rows, range(1, 3 + has_new), caption * bool(found.n_folds))


def _baselines(found: ClassificationRecord) -> list[Grid]:
    rows = [[each.phrase, f"{each.accuracy:.2f}"] for each in found.baselines]
    if found.accuracy is None:
        return []
    rows.insert(0, ["topology", f"{found.accuracy:.2f}"])
    caption = f"Topology's mean over the classes is {found.balanced_accuracy:.2f}."
    return [Grid("Accuracy, on the same folds", ["from", "accuracy"], rows, range(1, 2), caption)]


def _rows(found: ClassificationRecord, positions: Iterable[int]) -> list[list[str]]:
    return [[found.names[i], found.predicted[i], f"{found.confidence[i]:.2f}"] for i in positions]


def _unlabelled(found: ClassificationRecord) -> list[Grid]:
    open_ = [position for position, label in enumerate(found.labels) if label is None]
    rows, more = cut_short(_rows(found, open_), _ALL)
    header = ["item", "predicted", "confidence"]
    return [Grid("Unlabelled items", header, rows, range(2, 3), more)] if rows else []


def _to_check(found: ClassificationRecord) -> list[Grid]:
    doubts = [[x.name, x.label, x.suggested, f"{x.confidence:.2f}"] for x in found.doubtful]
    doubts, more_doubts = cut_short(doubts, _ALL)
    strangers, more = cut_short(_rows(found, found.strangers), _ALL)
    rate = f"About {found.false_alarms:.0%} of items like the labelled are called so. {more}"
    header, next_ = ["item", "predicted", "confidence"], found.label_next[: MOST_ROWS // 2]
    doubted = ["item", "labelled", "looks like", "confidence"]
    grids = [
        Grid("Doubtful labels", doubted, doubts, range(3, 4), more_doubts),
        Grid("Strangers, unlike every class", header, strangers, range(2, 3), rate.strip()),
        Grid("Best labelled next", header, _rows(found, next_), range(2, 3)),
    ]
    return [grid for grid in grids if grid.rows]
