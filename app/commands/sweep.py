"""`borderfield sweep`."""

from typing import Annotated

import borderfield
from borderfield.commands import options
from borderfield.commands.options import option
from borderfield.commands.progress import progress_bar


def sweep(
    sites: options.Sites,
    out: options.OutFolder,
    km: Annotated[
        list[str] | None,
        option("--km", "KM", "A line's distance, 0 for the border; 0,3,6,9,15 by default. Repeatable."),
    ] = None,
    limit: Annotated[
        list[str] | None, option("--limit", "FROM:TO:STEP", "Limits in dB(µV/m); 29:71:1 by default. Repeatable.")
    ] = None,
    rule: options.RuleName = None,
    country: options.Country = None,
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
    """Count the sites on each side that each limit would catch.

    The field is reckoned as in the agreement's first binding rule, or in --rule.

    Example: borderfield sweep ours.csv theirs.csv --terrain srtm --km 0,6,12 --limit 35:65:3 --out sweep
    """
    given = options.keywords(locals())
    from borderfield.reports.studies import SWEEP_FILES, sweep_text

    given |= {name: options.numbers(texts, f"--{name}") for name, texts in (("km", km), ("limit", limit)) if texts}
    with progress_bar() as progress:
        found = borderfield.sweep(**given, rule=rule, out=out, threads=threads, progress=progress)
    print(f"{sweep_text(found)}\n\nWritten to {out}: {', '.join(SWEEP_FILES)}.")
