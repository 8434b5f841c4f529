"""The command similar."""

import functools
import os
from dataclasses import replace
from pathlib import Path

from topokern.cli import answering, context
from topokern.cli.asking import Shared
from topokern.common.seeds import as_seed
from topokern.data.dataset import Dataset
from topokern.questions import similar as question
from topokern.reports.answers import neighbours


def similar(shared: Shared, wanted: list[str], count: int) -> None:
    with context.runtime_for(shared.running) as runtime:
        settings = context.settings_for(shared.method)
        data = context.read(shared.paths, shared.reading, runtime, partial_labels=True)
        names = [_name_in(data, shared.paths, each) for each in wanted]
        known, new = [question.position_of(data, name) for name in names if name], None
        if files := [each for each, name in zip(wanted, names, strict=True) if not name]:
            reading = replace(shared.reading, kind=data.kind, labels=None, metadata=None)
            new = context.read(files, reading, runtime, data.reading.get("decided"))
        context.prepare_folder(shared.out)
        found = question.similar(settings, data, known, new, count, as_seed(shared.seed), runtime)
    document = neighbours.outline(found, data if shared.out else None, new)
    answering.deliver(document, shared, functools.partial(neighbours.write_files, found))


def _name_in(data: Dataset, roots: list[str], wanted: str) -> str | None:
    """What the set calls an item, or None for a file from elsewhere."""
    if not os.path.exists(wanted):  # noqa: PTH110, as a name may be too long for a path
        return wanted
    path, names = Path(wanted).resolve(), set(data.names)
    tails = ["/".join(path.parts[-count:]) for count in range(1, len(path.parts))]
    is_inside = any(path.is_relative_to(Path(root).resolve()) for root in roots)
    return next((tail for tail in reversed(tails) if is_inside and tail in names), None)
