"""`borderfield terrain`."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from borderfield.commands import options
from borderfield.commands.options import option
from borderfield.commands.progress import progress_bar

if TYPE_CHECKING:
    from borderfield.coordination.job import Job


def terrain(
    sites: options.Sites,
    download: Annotated[
        bool, option("--download", None, "Fetch them. Without this, nothing uses the network.")
    ] = False,
    out: Annotated[Path | None, option("--out", "DIR", "The folder for the tiles; by default in the cache.")] = None,
    resolution: Annotated[int, option("--resolution", "90|30", "In metres; 90 by default.")] = 90,
    server: Annotated[
        str | None,
        typer.Option(metavar="URL", envvar="BORDERFIELD_DEM_URL", help="A mirror; {resolution} is filled in."),
    ] = None,
    terrain: options.Terrain = None,
    agreement: options.Agreements = None,
    neighbour: options.Neighbours = None,
    country: options.Country = None,
    model: options.Model = None,
    plan: options.Plan = None,
    date: options.Date = None,
    antennas: options.Antennas = None,
    borders: options.Borders = None,
    mapping: options.Mapping = None,
    crs: options.Crs = None,
    column: options.Columns = None,
    assume: options.Assume = None,
    filter: options.Filters = None,
    decimal: options.Decimal = None,
    encoding: options.Encoding = None,
    skip_bad_rows: options.SkipBadRows = False,
) -> None:
    """Name the terrain tiles that a check needs, and fetch them.

    The tiles are Copernicus DEM's.

    Example: borderfield terrain sites.csv --download --out terrain
    """
    given = options.keywords(locals())
    from borderfield.coordination.terrain_needs import along_lines, around_sites
    from borderfield.core.cache import cache_dir
    from borderfield.core.text import wrapped
    from borderfield.geo import copernicus
    from borderfield.geo.tiles import Tile, tile_name
    from borderfield.jobs import make_job

    job, folder = make_job(given), out or cache_dir() / "terrain" / f"copernicus-{resolution}"

    def with_folder() -> "Job":
        return replace(job, terrain=[*job.terrain, *sorted(folder.glob("*.tif"))])

    def show(text: str, tiles: set[Tile]) -> None:
        if tiles:
            print(wrapped(f"{text} ({len(tiles)}): {' '.join(sorted(map(tile_name, tiles)))}"))

    with progress_bar() as progress:
        near, fetched, absent = set(around_sites(with_folder())), set[Tile](), set[Tile]()
        wanted = near if download and near else set(along_lines(with_folder(), progress))
        # Each round's terrain tightens the bounds, so only tiles that can matter are fetched.
        while download and (wanted := wanted - fetched - absent):
            absent.update(
                copernicus.download(sorted(wanted), folder, resolution, server or copernicus.SERVER, progress)
            )
            fetched |= wanted - absent
            wanted = set(along_lines(with_folder(), progress))
    show("Fetched", fetched)
    show("Copernicus has no tile for these, so their land stays missing", absent)
    if not download:
        show("Needed around the sites", near)
        show("May be needed along the lines" + ", at most" * bool(near), wanted - near)
    if not download and (near or wanted):
        print(f"Add --download to fetch what is really needed into {folder}.")
    else:
        print("No more terrain is needed." + f' Check with: --terrain "{folder}"' * any(folder.glob("*.tif")))
