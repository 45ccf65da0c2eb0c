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
    out: Annotated[Path, option("--out", "DIR", "The folder for the results.")],
    terrain: options.Terrain = None,
    agreement: options.Agreements = None,
    neighbour: options.Neighbours = None,
    country: options.Country = None,
    model: Annotated[str | None, option("--model", "NAME", "The model, in place of each rule's own: p1546.")] = None,
    plan: Annotated[
        list[str] | None,
        option("--plan", "XX:OPTIONS", "A country's band plan, as PL:sdl=738-758,m2m,cap=62. Repeatable."),
    ] = None,
    date: Annotated[
        str | None, option("--date", "YYYY-MM-DD", "The day on which the rules must hold; today by default.")
    ] = None,
    exhaustive: Annotated[bool, option("--exhaustive", None, "Compute every point, skipping none.")] = False,
    strict: Annotated[bool, option("--strict", None, "Exit with status 1 unless every sector is clear.")] = False,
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
    """Tell which sites need coordination, and draw the map.

    Example: borderfield check sites.xlsx --terrain srtm --country DE --out results
    """
    given = options.keywords(locals())
    del given["strict"]
    with progress_bar() as progress:
        run = borderfield.check(**given, progress=progress)
    print(borderfield.summary(run, out))
    if strict and not run.all_clear:
        raise typer.Exit(1)
