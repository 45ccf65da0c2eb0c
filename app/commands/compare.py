"""`borderfield compare`."""

from typing import Annotated

import borderfield
from borderfield.commands import options
from borderfield.commands.options import option
from borderfield.commands.progress import progress_bar


def compare(
    sites: options.Sites,
    out: options.OutFolder,
    terrain: options.Terrain = None,
    agreement: options.Agreements = None,
    neighbour: options.Neighbours = None,
    country: options.Country = None,
    model: Annotated[
        list[str] | None,
        option("--model", "NAME", "p1546, p1812, p452 or hcm; all by default. Repeatable, or with commas."),
    ] = None,
    delta_n: options.DeltaN = None,
    n0: options.N0 = None,
    land_cover: options.LandCover = None,
    clutter_table: options.ClutterTable = None,
    official_search: options.OfficialSearch = False,
    plan: options.Plan = None,
    date: options.Date = None,
    exhaustive: options.Exhaustive = False,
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
    """Tell where the verdict depends on the model.

    Example: borderfield compare sites.csv --terrain srtm --model p1546 --model hcm --out models
    """
    given = options.keywords(locals())
    from borderfield.reports.comparison import comparison_text

    with progress_bar() as progress:
        comparison = borderfield.compare(**given, out=out, threads=threads, progress=progress)
    print(comparison_text(comparison, out))
