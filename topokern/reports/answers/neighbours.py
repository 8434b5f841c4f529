"""The report of the nearest items, and its table."""

from pathlib import Path

from topokern.common.files import write_csv
from topokern.data.dataset import Dataset
from topokern.reports.answers.document import Document, Pictured, Section
from topokern.reports.wording import Grid
from topokern.results.neighbourhoods import NeighboursRecord, Query

_MOST_SHOWN, _MOST_PICTURED = 12, 11


def outline(
    found: NeighboursRecord, data: Dataset | None = None, new: Dataset | None = None
) -> Document:
    """``data`` and the ``new`` items give the page its pictures."""
    shown, pictures, new_items = found.queries[:_MOST_SHOWN], [], iter(new or ())
    for query in shown if data else ():
        assert data
        own = next(new_items) if query.position is None else data[query.position]
        near = [
            Pictured(data[x.position], x.name, f"{x.distance:.2f}, alike in: {x.phrase}")
            for x in query.neighbours[:_MOST_PICTURED]
        ]
        pictures.append((query.name, [Pictured(own, query.name, "the item itself"), *near]))
    more = len(found.queries) - len(shown)
    text = f"And {more:,} more items: neighbours.csv and --json list all." * bool(more)
    sections = [
        Section("Pictures", pictures=pictures),
        Section("Distances", list(map(_grid, shown)), text),
    ]
    subject = shown[0].name if len(found.queries) == 1 else f"each of {len(found.queries):,} items"
    return Document(found, f"The items most like {subject}", [], sections)


def write_files(found: NeighboursRecord, folder: Path) -> None:
    rows = (
        [query.name, rank, x.name, x.label, round(x.distance, 6), x.lens]
        for query in found.queries
        for rank, x in enumerate(query.neighbours, 1)
    )
    header = ["name", "rank", "neighbour", "label", "distance", "lens"]
    write_csv(folder / "neighbours.csv", header, rows)


def _grid(query: Query) -> Grid:
    has_labels = any(each.label for each in query.neighbours)
    rows = [
        [x.name, f"{x.distance:.3f}", *[x.label or ""] * has_labels, f"{x.phrase} ({x.lens})"]
        for x in query.neighbours
    ]
    header = ["item", "distance", *["label"] * has_labels, "most alike in"]
    caption = f"The median item is at {query.median_distance:.3f}."
    return Grid(f"Nearest to {query.name}", header, rows, range(1, 2), caption)
