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
    with progress_bar() as progress:
        run = borderfield.check(
            sites,
            terrain=terrain,
            agreement=agreement,
            neighbour=neighbour,
            country=country,
            model=model,
            plan=options.table(plan, "--plan", ":"),
            date=date,
            exhaustive=exhaustive,
            threads=threads,
            crs=crs,
            column=options.pairs(column, "--column"),
            assume=options.table(assume, "--assume"),
            filter=filter,
            decimal=decimal,
            encoding=encoding,
            skip_bad_rows=skip_bad_rows,
            out=out,
            progress=progress,
        )
    print(borderfield.summary(run, out))
    if strict and not run.all_clear:
        raise typer.Exit(1)
