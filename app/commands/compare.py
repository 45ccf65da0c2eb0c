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
        list[str] | None, option("--model", "NAME", "A model to compare; all by default. Repeatable.")
    ] = None,
    delta_n: options.DeltaN = None,
    n0: options.N0 = None,
    land_cover: options.LandCover = None,
    clutter_table: options.ClutterTable = None,
    plan: options.Plan = None,
    date: options.Date = None,
    threads: options.Threads = None,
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
    """Check under several models, and mark where the verdict depends on it.

    Example: borderfield compare sites.csv --terrain srtm --model p1546 --model hcm --out models
    """
    given = options.keywords(locals())
    from borderfield.reports.comparison import FILES, comparison_text

    with progress_bar() as progress:
        comparison = borderfield.compare(**given, out=out, threads=threads, progress=progress)
    print(f"{comparison_text(comparison)}\n\nWritten to {out}: {', '.join(FILES)}, and a run's folder for each model.")
