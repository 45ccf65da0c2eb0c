"""The functions that the commands and users' programs share."""

import datetime
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from borderfield.coordination.agreement_files import DEFAULT
from borderfield.coordination.assess import assess
from borderfield.coordination.job import Job
from borderfield.coordination.run import Run
from borderfield.coordination.study import Progress, silently
from borderfield.core.errors import InputError
from borderfield.core.files import check_folder, refuse_overwriting
from borderfield.masks.plan import BandPlan
from borderfield.reports.folder import FILES, save_run
from borderfield.sites.mapping import Reading

File: TypeAlias = str | os.PathLike[str]
Files: TypeAlias = File | Iterable[File] | None
Texts: TypeAlias = str | Iterable[str] | None


def _several(given: Any) -> list[Any]:
    if given is None:
        return []
    return [given] if isinstance(given, str | os.PathLike | pd.DataFrame) else list(given)


def _day(given: datetime.date | str | None) -> datetime.date:
    try:
        return datetime.date.fromisoformat(str(given)[:10]) if given else datetime.date.today()
    except ValueError as error:
        raise InputError(f"--date '{given}' is not a date such as 2027-01-31.") from error


def check(
    sites: File | pd.DataFrame | Iterable[File | pd.DataFrame],
    *,
    terrain: Files = None,
    agreement: Files = DEFAULT,
    neighbour: Texts = None,
    country: str | None = None,
    model: str | None = None,
    plan: Mapping[str, str] | None = None,
    date: datetime.date | str | None = None,
    exhaustive: bool = False,
    threads: int | None = None,
    crs: str | int | None = None,
    column: Mapping[str, str] | Iterable[tuple[str, str]] = (),
    assume: Mapping[str, object] | None = None,
    filter: Texts = None,
    decimal: str | None = None,
    encoding: str | None = None,
    skip_bad_rows: bool = False,
    out: File | None = None,
    progress: Progress = silently,
) -> Run:
    """Check sectors against the limits of an agreement, toward every neighbour that they could affect.

    `sites` is a file, a (Geo)DataFrame, or several. The keywords are the options of `borderfield check`;
    where an option may be repeated, the keyword takes one value or a list, and NAME=VALUE options take a
    dictionary. With `out`, the run's folder is written as well. `progress` is called with the stage in hand,
    the work done and the total.

    Raises `InputError` for input that cannot be used, and `OutputError` where `out` cannot be written.
    """
    reading = Reading(
        columns=list(column.items() if isinstance(column, Mapping) else column),
        assume={name: str(value) for name, value in (assume or {}).items()},
        filters=_several(filter),
        crs=None if crs is None else str(crs),
        decimal=decimal,
        encoding=encoding,
        skip_bad_rows=skip_bad_rows,
    )
    job = Job(
        sites=[source if isinstance(source, pd.DataFrame) else Path(source) for source in _several(sites)],
        reading=reading,
        terrain=[Path(path) for path in _several(terrain)],
        agreements=[name if isinstance(name, str) else Path(name) for name in _several(agreement)],
        neighbours=[code for text in _several(neighbour) for code in text.split(",")],
        country=country,
        plans={code: BandPlan.parse(text) for code, text in (plan or {}).items()},
        model=model and model.lower(),
        exhaustive=exhaustive,
        day=_day(date),
    )
    if out is not None:
        check_folder(Path(out))
        refuse_overwriting(job.named_files, [Path(out, name) for name in FILES])
    run = assess(job, threads=threads, progress=progress)
    if out is not None:
        progress("Writing the results", 0, 0)
        save_run(run, Path(out))
    return run
