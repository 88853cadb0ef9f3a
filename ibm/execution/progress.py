"""The progress bar."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from ibm.execution.executors import Watcher


@contextmanager
def progress_bar(label: str, total: int, quiet: bool) -> Iterator[Watcher]:
    """Draws on standard error, in a terminal or a notebook only."""
    if quiet or not ("ipykernel" in sys.modules or (sys.stderr and sys.stderr.isatty())):
        yield lambda steps: None
        return
    from rich.console import Console  # Rich is slow to import
    from rich.progress import Progress, TextColumn, TimeElapsedColumn

    console = Console(stderr=True)
    _, *bar_and_time_left = Progress.get_default_columns()
    with Progress(
        TextColumn("{task.description}", markup=False),
        *bar_and_time_left,
        TextColumn("left,"),
        TimeElapsedColumn(),
        TextColumn("gone"),
        console=console,
        transient=True,
        speed_estimate_period=600,
        disable=not (console.is_terminal or console.is_jupyter),
    ) as progress:
        task = progress.add_task(label, total=total)
        yield lambda steps: progress.advance(task, steps)
