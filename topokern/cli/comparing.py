"""The command compare."""

import functools

from topokern.cli import answering, context
from topokern.cli.asking import Shared
from topokern.common.seeds import as_seed
from topokern.questions import compare as question
from topokern.reports.answers import comparison


def compare(
    shared: Shared, by: str, unit: str | None, within: str | None, numeric: bool | None
) -> None:
    with context.runtime_for(shared.running) as runtime:
        settings = context.settings_for(shared.method)
        data = context.read(shared.paths, shared.reading, runtime)
        layout, kept = question.layout_of(data, by, unit, within, numeric)
        context.prepare_folder(shared.out)
        found = question.compare(settings, data, layout, kept, as_seed(shared.seed), runtime)
    document = comparison.outline(found, data if shared.out else None)
    answering.deliver(document, shared, functools.partial(comparison.write_files, found))
