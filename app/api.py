"""The functions that the commands and users' programs share."""

import datetime
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from borderfield.coordination.agreement_files import DEFAULT
from borderfield.coordination.assess import assess
from borderfield.coordination.run import Run
from borderfield.coordination.study import Progress, silently
from borderfield.jobs import KEYWORDS, check_outputs, make_job
from borderfield.reports.folder import FILES, save_run

File: TypeAlias = str | os.PathLike[str]
Files: TypeAlias = File | Iterable[File] | None
Texts: TypeAlias = str | Iterable[str] | None
Sites: TypeAlias = File | pd.DataFrame | Iterable[File | pd.DataFrame]


def check(
    sites: Sites,
    *,
    terrain: Files = None,
    agreement: Files = DEFAULT,
    neighbour: Texts = None,
    country: str | None = None,
    model: str | None = None,
    delta_n: float | None = None,
    n0: float | None = None,
    land_cover: Files = None,
    clutter_table: File | None = None,
    official_search: bool = False,
    agreed: Sites | None = None,
    plan: Mapping[str, str] | None = None,
    date: datetime.date | str | None = None,
    exhaustive: bool = False,
    threads: int | None = None,
    scheduler: str | None = None,
    antennas: Files = None,
    borders: Files = None,
    mapping: File | None = None,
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
    job = make_job({name: value for name, value in locals().items() if name in KEYWORDS})
    check_outputs(job, out, FILES)
    run = assess(job, threads=threads, progress=progress, for_maps=out is not None)
    if out is not None:
        progress("Writing the results", 0, 0)
        save_run(run, Path(out))
    return run
