"""A progress bar, where there is a terminal to show it."""

import contextlib
import sys
from collections.abc import Callable, Iterator


@contextlib.contextmanager
def progress_bar(*, computes: bool = True) -> Iterator[Callable[[str, int, int], None]]:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    from borderfield.core.kernel_cache import is_compiled
    from borderfield.core.text import printable

    if computes and not is_compiled("search.search"):
        print("First run: compiling and preparing the borders takes up to a minute, once.", file=sys.stderr)
    parts = (
        TextColumn("{task.description:<42}", markup=False),
        BarColumn(),
        TaskProgressColumn(),
        TimeElapsedColumn(),
    )
    with Progress(*parts, console=Console(stderr=True), transient=True, disable=not sys.stderr.isatty()) as bar:
        task = bar.add_task("Starting", total=None)

        def show(stage: str, done: int, total: int) -> None:
            # Kept short of its total, at which rich would stop the clock.
            bar.update(task, description=printable(stage, 39), completed=done, total=total + 0.001)

        yield show
