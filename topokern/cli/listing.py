"""The commands that only show something: inspect, plugins and cache."""

import json
from pathlib import Path
from typing import Any

from rich.console import Group, RenderableType

from topokern.cli import context
from topokern.cli.flags import Reading, Running
from topokern.common.validation import suggest
from topokern.components.catalogue import Description, catalogue
from topokern.components.registry import registry
from topokern.components.resolver import kind_named
from topokern.data.census import Census
from topokern.data.dataset import LABEL, Dataset
from topokern.data.files.decisions import in_words
from topokern.errors import ComponentError
from topokern.execution.cache import DiskCache
from topokern.reports import terminal
from topokern.reports.wording import Grid

_MOST_ROWS = 40


def inspect(paths: list[str], reading: Reading, plugins: list[Path] | None, as_json: bool) -> None:
    with context.runtime_for(Running(no_cache=True, plugin=plugins)) as runtime:
        data = context.read(paths, reading, runtime)
    assert data.shapes is not None
    kind = kind_named(data.kind)
    entries: list[dict[str, Any]] = []
    for position, (name, shape) in enumerate(zip(data.names, data.shapes, strict=True)):
        entry = {"name": name, **kind.listing(shape)[1], "kind": data.kind}
        entries.append(entry | ({"label": data.labels[position]} if data.labels else {}))
    decided = [
        f"{topic}: {in_words(answer)}" for topic, answer in data.reading.get("decided", {}).items()
    ]
    if as_json:
        facts = {name: column.tolist() for name, column in data.meta.items() if name != LABEL}
        for k, entry in enumerate(entries if facts else ()):
            # JSON has no NaN.
            entry["facts"] = {name: x[k] if x[k] == x[k] else None for name, x in facts.items()}
        print(json.dumps(entries))
        context.tell([*(f"Read with {line}" for line in decided), *data.remarks()])
        return
    rows = [
        [entry["name"], kind.listing(shape)[0], entry.get("label", "")]
        for entry, shape in zip(entries[:_MOST_ROWS], data.shapes, strict=False)
    ]
    more = f"and {len(entries) - len(rows):,} more; --json lists all" * (len(entries) > len(rows))
    header = ["item", "shape", "label" if data.labels else ""]
    grid = Grid(data.describe(), header, rows, range(1, 2), more)
    sections = {"Holds": _holdings(data), "Read with": decided, "Notes": data.remarks()}
    remarks = [part for title, lines in sections.items() for part in terminal.bullets(title, lines)]
    context.show(Group(terminal.table(grid), *remarks))


def _holdings(data: Dataset) -> list[str]:
    """What the items have beside their arrays."""
    counts = Census.of(data.contents or ())
    lines = {
        field: [f"{name} ({tally.points:,})" for name, tally in names.items()]
        for field, names in counts.categories.items()
    }
    lines["numbers at each point"] = list(counts.numbers)
    lines["unit"] = sorted({each.unit for each in counts.geometries if each.unit})
    lines["facts"] = [name for name in data.meta if name != LABEL]
    return [f"{title}: {in_words(parts)}" for title, parts in lines.items() if parts]


def plugins(name: str | None, files: list[Path] | None, as_json: bool) -> None:
    with context.runtime_for(Running(no_cache=True, plugin=files)):
        everything = catalogue()
    chosen = [each for each in everything if name in (None, each.name, each.stage)]
    if not chosen:
        known = {word for each in everything for word in (each.name, each.stage)}
        raise ComponentError(f"unknown component or stage {name!r}. {suggest(name, known)}")
    failures = registry().failures
    if as_json:
        print(json.dumps({"components": [c.model_dump() for c in chosen], "failures": failures}))
        return
    parts = list(map(_in_full, chosen)) if name else _overview(chosen)
    context.show(Group(*parts, *terminal.bullets("Plugins that failed to load", failures)))


def _overview(components: list[Description]) -> list[RenderableType]:
    parts = []
    for stage in dict.fromkeys(each.stage for each in components):
        rows = [
            [
                each.name,
                ", ".join([*each.extensions, *(p.name for p in each.parameters)]),
                each.package,
            ]
            for each in components
            if each.stage == stage
        ]
        header = ["name", "extensions" if stage == "reader" else "parameters", "package"]
        parts.append(terminal.table(Grid(stage, header, rows)))
    return [
        *parts,
        terminal.plain("\n'topokern plugins NAME' explains one, with its defaults.", "dim"),
    ]


def _in_full(component: Description) -> RenderableType:
    lines = [(f"  {p.name} = {p.default}", p.description) for p in component.parameters]
    return Group(
        terminal.plain(f"\n{component.name} ({component.stage}, from {component.package})", "bold"),
        terminal.plain(component.description),
        terminal.pairs(lines, "cyan"),
    )


def cache(clear: bool, as_json: bool) -> None:
    store = DiskCache()
    if clear:
        store.clear()
    entries, size = store.usage()
    if as_json:
        facts = {"folder": str(store.folder), "entries": entries, "bytes": size}
        print(json.dumps(facts | {"capacity": store.capacity}))
    else:
        print(store.folder)
        print(f"{entries:,} entries, {size / 1e6:,.1f} of {store.capacity / 1e6:,.0f} MB")
