"""Progress bars on standard error."""

from collections.abc import Iterator
from contextlib import contextmanager

from rich import progress as bars
from rich.console import Console

from topokern.execution.runtime import Progress


@contextmanager
def progress_bars() -> Iterator[Progress]:
    """A callback that draws a bar for each activity. The bars vanish at the end, and in a pipe."""
    console = Console(stderr=True)
    display = bars.Progress(
        bars.TextColumn("{task.description}", markup=False),
        bars.BarColumn(),
        bars.MofNCompleteColumn(),
        bars.TimeElapsedColumn(),
        console=console,
        transient=True,
        disable=not (console.is_terminal or console.is_jupyter),
    )
    tasks: dict[str, bars.TaskID] = {}

    def update(activity: str, done: int, total: int | None) -> None:
        if activity not in tasks:
            tasks[activity] = display.add_task(activity, total=total)
        display.update(tasks[activity], completed=done, total=total)

    with display:
        yield update
