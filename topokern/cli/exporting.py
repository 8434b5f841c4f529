"""The command export."""

from topokern.cli import answering, context
from topokern.cli.asking import Shared
from topokern.common.files import written_together
from topokern.common.seeds import as_seed
from topokern.questions import export as question
from topokern.reports.answers import exports


def export(shared: Shared, by: list[str], figures: str, workbook: bool) -> None:
    assert shared.out is not None
    with context.runtime_for(shared.running) as runtime:
        settings = context.settings_for(shared.method)
        data = context.read(shared.paths, shared.reading, runtime, partial_labels=True)
        wanted = exports.Wanted.of(data, by, figures, workbook)
        context.prepare_folder(shared.out)
        found = question.export(settings, data, as_seed(shared.seed), runtime)
    with written_together(shared.out) as new:
        record = exports.write_files(found, wanted, new)
    answering.show(exports.outline(record), shared.as_json)
    context.tell([f"Wrote these, result.json and report.html to {shared.out}"])
