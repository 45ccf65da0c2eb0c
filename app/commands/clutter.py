"""`borderfield clutter`."""

from pathlib import Path
from typing import Annotated

from borderfield.commands.options import option
from borderfield.core.errors import InputError
from borderfield.core.files import write_text


def clutter(out: Annotated[Path | None, option("--out", "FILE", "Write it to a new CSV file.")] = None) -> None:
    """Show the clutter height of each land-cover class, to edit.

    Give your copy to check with --clutter-table.

    Example: borderfield clutter --out clutter.csv
    """
    from borderfield.geo.clutter_table import SHIPPED

    text = SHIPPED.read_text(encoding="utf-8")
    if out is None:
        print(text, end="")
    elif out.exists():
        raise InputError(f"--out {out}: this file exists, and may hold your changes. Choose another name.")
    else:
        write_text(out, text)
        print(f"Written to {out}.")
