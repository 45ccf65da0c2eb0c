"""`borderfield request`."""

from pathlib import Path
from typing import Annotated

import borderfield
from borderfield.commands import options
from borderfield.commands.options import option
from borderfield.commands.progress import progress_bar


def request(
    folder: options.Folder,
    neighbour: Annotated[list[str] | None, option("--neighbour", "XX", "Only to this country. Repeatable.")] = None,
    date: Annotated[str | None, option("--date", "YYYY-MM-DD", "The day of the request; today by default.")] = None,
    in_service: Annotated[str | None, option("--in-service", "YYYY-MM-DD", "The day of entry into service.")] = None,
    polarisation: Annotated[
        str, option("--polarisation", "CODE", "H, V, SR, SL, CR, CL, D or M (mixed), the default.")
    ] = "M",
    contact: Annotated[str, option("--contact", "NAME", "The responsible person.")] = "",
    email: Annotated[str, option("--email", "ADDRESS", "Their address.")] = "",
    terrain: options.MovedTerrain = None,
    out: Annotated[Path | None, option("--out", "DIR", "The folder for the files; DIR by default.")] = None,
) -> None:
    """Write each neighbour's coordination request: xlsx and Annex 2A.

    Example: borderfield request results --in-service 2027-06-01 --out requests
    """
    given = {name: value for name, value in locals().items() if name not in ("folder", "out")}
    from borderfield.core.text import wrapped
    from borderfield.reports.summary import counted

    with progress_bar() as progress:
        written = borderfield.request(folder, **given, out=out or folder, progress=progress)
    for one in written:
        print(f"{one.country} to {one.neighbour}: {counted(one.sectors, 'sector')}, in {' and '.join(one.files)}")
        print(*(wrapped(warning, "  ") for warning in one.warnings), sep="\n", end="\n\n")
    caveat = "The Annex 2A layout was never tested against an administration's own filing."
    print(
        f"Written to {out or folder}. {caveat}" if written else "No sector needs coordination, so nothing was written."
    )
