"""`borderfield diff`."""

from pathlib import Path
from typing import Annotated

import typer

import borderfield
from borderfield.commands.options import option


def diff(
    first: Annotated[Path, typer.Argument(metavar="BEFORE", help="A folder that check wrote.", show_default=False)],
    second: Annotated[Path, typer.Argument(metavar="AFTER", help="Another.", show_default=False)],
    out: Annotated[Path | None, option("--out", "FILE", "Also write every difference, as .csv or .xlsx.")] = None,
) -> None:
    """Set two runs side by side.

    Example: borderfield diff results-june results-july --out changes.csv
    """
    from borderfield.reports.studies import differences_text

    print(differences_text(borderfield.diff(first, second, out=out)) + f"\n\nWritten to {out}." * bool(out))
