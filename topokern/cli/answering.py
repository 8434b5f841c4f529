"""Prints the answer to a question, and writes its files."""

from collections.abc import Callable
from pathlib import Path

from topokern.cli import context
from topokern.cli.asking import Shared
from topokern.common.files import written_together
from topokern.reports.answers.document import Document, for_terminal, write_report
from topokern.results.phrases import listed


def deliver(document: Document, shared: Shared, write: Callable[[Path], None]) -> None:
    """Neither a fault of the folder nor one of standard output loses the other's copy."""
    try:
        if shared.out is not None:
            with written_together(shared.out) as new:
                write(new)
                document.answer.save(new / "result.json")
                write_report(document, new / "report.html")
                names = sorted(path.name for path in new.iterdir())
    finally:
        show(document, shared.as_json)
    if shared.out is not None:
        context.tell([f"Wrote {listed(names)} to {shared.out}"])


def show(document: Document, as_json: bool) -> None:
    if as_json:
        print(document.answer.to_json())
        context.tell([*document.notes(), *(f"Warning: {x}" for x in document.answer.warnings)])
    else:
        context.show(for_terminal(document))
