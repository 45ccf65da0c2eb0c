"""`borderfield verify`."""

from pathlib import Path
from typing import Annotated

import typer

import borderfield
from borderfield.commands import options
from borderfield.commands.options import option
from borderfield.commands.progress import progress_bar


def verify(
    path: Annotated[
        Path, typer.Argument(metavar="DIR|BUNDLE", help="A run's folder, or a bundle.", show_default=False)
    ],
    terrain: options.MovedTerrain = None,
    threads: options.Threads = None,
    out: Annotated[Path | None, option("--out", "DIR", "Keep the run as computed here, in a new folder.")] = None,
) -> None:
    """Compute a run again, and name whatever differs.

    The exit status is 1 if anything does.

    Example: borderfield verify results.zip --out theirs
    """
    from borderfield.core.text import wrapped
    from borderfield.reports.summary import summary

    with progress_bar() as progress:
        found = borderfield.verify(path, terrain=terrain, threads=threads, out=out, progress=progress)
    if found.run and not found.differences:
        print(f"Confirmed: computed again, every figure and verdict is the same.\n\n{summary(found.run, out)}")
    else:
        print("Not confirmed. These differ:", *(wrapped(text, "  ") for text in found.differences), sep="\n")
    if found.notes:
        print("", *map(wrapped, found.notes), sep="\n")
    if found.differences:
        raise typer.Exit(1)
