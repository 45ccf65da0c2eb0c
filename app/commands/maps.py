"""`borderfield map`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

from borderfield.commands import options
from borderfield.commands.options import option
from borderfield.core.errors import InputError
from borderfield.core.files import write_text


def map(
    folder: options.Folder,
    format: Annotated[str, option("--format", "png|svg|pdf", "png by default.")] = "png",
    neighbour: Annotated[str | None, option("--neighbour", "XX", "Only the map of this border.")] = None,
    area: options.Area = None,
    title: Annotated[str | None, option("--title", "TEXT", "In place of the usual title.")] = None,
    out: Annotated[Path | None, option("--out", "FILE", "Draw one map, to this .png, .svg or .pdf file.")] = None,
    tiles: Annotated[
        str | None,
        option("--tiles", "URL", "Instead, write map-tiles.html: the interactive map, offering these web tiles."),
    ] = None,
) -> None:
    """Draw a run's maps for print: an overview, and each border.

    Example: borderfield map results --format pdf
    """
    from borderfield.geo.border_archive import checked_extent
    from borderfield.maps import printed
    from borderfield.maps.interactive import interactive_map
    from borderfield.reports.folder import open_run, protect

    run = open_run(folder)
    if tiles:
        if not (tiles.startswith(("https://", "http://")) and all(f"{{{key}}}" in tiles for key in "zxy")):
            raise InputError("--tiles needs a web address with {z}, {x} and {y} in it.")
        write_text(folder / "map-tiles.html", interactive_map(run, tiles=tiles))
        print(f"Written to {folder / 'map-tiles.html'}. Credit the tiles as their provider asks.")
        return
    if neighbour:
        sheets = {neighbour.upper(): printed.border_sheet(run, neighbour.upper())}
    else:
        sheets = {"overview": printed.overview(run)} if area or out else printed.standard_sheets(run)
    for name, sheet in sheets.items():
        path = out or folder / f"map-{'area' if area else name}.{format.lower()}"
        protect(run, folder, [path])
        chosen = replace(sheet, title=title or sheet.title, extent=checked_extent(area) if area else sheet.extent)
        printed.draw_map(run, chosen, path)
        print(f"Written to {path}.")
