"""`borderfield zone`."""

from typing import Annotated

import borderfield
from borderfield.commands import options
from borderfield.commands.options import option
from borderfield.commands.progress import progress_bar


def zone(
    country: Annotated[str, option("--country", "XX", "The country in which the sites would stand.")],
    height_m: Annotated[float, option("--height-m", "M", "The antenna's height above ground.")],
    out: options.OutFolder,
    eirp_dbm: Annotated[
        float, option("--eirp-dbm", "DBM", "The typical site's e.i.r.p., for the polygon; 60 by default.")
    ] = 60,
    frequency_mhz: Annotated[float, option("--frequency-mhz", "MHZ", "The carrier's centre; 773 by default.")] = 773,
    bandwidth_mhz: Annotated[float, option("--bandwidth-mhz", "MHZ", "The carrier's width; 10 by default.")] = 10,
    preferential_pci: Annotated[bool, option("--preferential-pci", None, "The site has a preferential PCI.")] = False,
    area: options.Area = None,
    pixel_m: Annotated[float | None, option("--pixel-m", "M", "By default, about a 120th of the area's side.")] = None,
    terrain: options.Terrain = None,
    agreement: options.Agreements = None,
    neighbour: options.Neighbours = None,
    model: options.Model = None,
    delta_n: options.DeltaN = None,
    n0: options.N0 = None,
    land_cover: options.LandCover = None,
    clutter_table: options.ClutterTable = None,
    plan: options.Plan = None,
    date: options.Date = None,
    threads: options.Threads = None,
    scheduler: options.Scheduler = None,
    borders: options.Borders = None,
) -> None:
    """Map the highest power that needs no coordination.

    The area is by default the country, as far as there is terrain.

    Example: borderfield zone --country DE --height-m 30 --terrain srtm --out zone
    """
    given = locals().copy()
    from borderfield.reports.studies import ZONE_FILES, zone_text

    with progress_bar() as progress:
        found = borderfield.zone(**given | {"plan": options.keywords(given)["plan"]}, progress=progress)
    print(f"{zone_text(found)}\n\nWritten to {out}: {', '.join(ZONE_FILES)}.")
