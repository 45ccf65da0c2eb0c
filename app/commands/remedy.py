"""`borderfield remedy`."""

from pathlib import Path
from typing import Annotated

import borderfield
from borderfield.commands import options
from borderfield.commands.options import option
from borderfield.commands.progress import progress_bar


def remedy(
    folder: options.Folder,
    out: Annotated[Path, option("--out", "FILE", "The changed site list: .csv or .xlsx.")],
    allow: Annotated[
        list[str] | None, option("--allow", "KIND", "power, tilt, azimuth, height or pci; all by default. Repeatable.")
    ] = None,
    max_cut_db: Annotated[
        float | None, option("--max-cut-db", "DB", "The most power to take off; any by default.")
    ] = None,
    max_tilt_deg: Annotated[float, option("--max-tilt-deg", "DEG", "The most tilt to add; 6 by default.")] = 6,
    max_turn_deg: Annotated[float, option("--max-turn-deg", "DEG", "The most to turn an antenna; 30 by default.")] = 30,
    max_lower_m: Annotated[float, option("--max-lower-m", "M", "The most to lower an antenna; 10 by default.")] = 10,
    service_dbuvm: Annotated[
        float, option("--service-dbuvm", "LEVEL", "The field per 5 MHz that counts as coverage; 55 by default.")
    ] = 55,
    terrain: options.MovedTerrain = None,
    threads: options.Threads = None,
) -> None:
    """Find the cheapest change that clears each failing sector.

    Example: borderfield remedy results --allow power,tilt --max-cut-db 10 --out changed.csv
    """
    given = {name: value for name, value in locals().items() if name != "folder"}
    from borderfield.reports.studies import remedy_files, remedy_text

    with progress_bar() as progress:
        remedies = borderfield.remedy(folder, **given, progress=progress)
    beside = ", ".join(file.name for file in remedy_files(out)[1:] if file.exists())
    print(f"{remedy_text(remedies, borderfield.open_run(folder))}\n\nWritten to {out}, with {beside}.")
