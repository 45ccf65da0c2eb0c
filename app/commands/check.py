"""`borderfield check`."""

from pathlib import Path
from typing import Annotated

import typer

import borderfield
from borderfield.commands import options
from borderfield.commands.options import option
from borderfield.commands.progress import progress_bar


def check(
    sites: options.Sites,
    out: options.OutFolder,
    terrain: options.Terrain = None,
    agreement: options.Agreements = None,
    neighbour: options.Neighbours = None,
    country: options.Country = None,
    model: options.Model = None,
    delta_n: options.DeltaN = None,
    n0: options.N0 = None,
    land_cover: options.LandCover = None,
    clutter_table: options.ClutterTable = None,
    official_search: options.OfficialSearch = False,
    agreed: Annotated[
        list[Path] | None, option("--agreed", "FILE", "Sectors that are already coordinated. Repeatable.")
    ] = None,
    plan: options.Plan = None,
    date: options.Date = None,
    exhaustive: options.Exhaustive = False,
    strict: Annotated[bool, option("--strict", None, "Exit with status 1 unless all are clear or agreed.")] = False,
    threads: options.Threads = None,
    scheduler: options.Scheduler = None,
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
    """Tell which sites need coordination, and draw the map.

    Example: borderfield check sites.xlsx --terrain srtm --country DE --out results
    """
    given = options.keywords(locals())
    with progress_bar() as progress:
        run = borderfield.check(**given, out=out, threads=threads, progress=progress)
    print(borderfield.summary(run, out))
    if strict and not run.all_clear:
        raise typer.Exit(1)
