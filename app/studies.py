"""The studies that take the inputs of a check."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from borderfield.api import File, Sites, Texts
from borderfield.coordination.assess import assess
from borderfield.coordination.run import Run
from borderfield.coordination.studies.comparison import Comparison, compared, same_inputs
from borderfield.coordination.studies.sweep import USUAL_LIMITS_DBUVM, USUAL_LINES_KM, Sweep, sweep_limits
from borderfield.coordination.studies.zone import TypicalSite, Zone, find_zone
from borderfield.coordination.study import Progress, silently
from borderfield.core.errors import InputError
from borderfield.geo.border_archive import checked_extent
from borderfield.jobs import check_outputs, listed, make_job, model_named
from borderfield.propagation.catalogue import MODELS
from borderfield.reports import studies
from borderfield.reports.comparison import comparison_files, save_comparison

_SLOW = ("p1812", "p452")


def compare(
    sites: Sites,
    *,
    model: Texts = None,
    out: File | None = None,
    threads: int | None = None,
    progress: Progress = silently,
    **options: Any,
) -> Comparison:
    """Check the sites under several models, all four by default. The other keywords are those of `check`.

    With `out`, the tables, the plot and a run's folder for each model are written there: all of them, or none.
    """
    job = make_job({"sites": sites, **options})
    names = dict.fromkeys(map(model_named, listed(model) or MODELS))
    jobs = {
        name: replace(job, model=name, official_search=job.official_search and name == "hcm").checked()
        for name in names
    }
    if len(jobs) < 2 or not job.terrain:
        raise InputError("A comparison needs two models or more, and --terrain, without which only P.1546 works.")
    check_outputs(job, out, comparison_files(jobs))
    runs: dict[str, Run] = {}
    # The quick models go first, so that what one of them refuses is known before the long wait.
    for name in sorted(jobs, key=_SLOW.__contains__):

        def show(stage: str, done: int, total: int, name: str = name) -> None:
            progress(f"{name}: {stage}", done, total)

        runs[name] = assess(jobs[name], threads=threads, progress=show, for_maps=out is not None)
        for other, run in runs.items():
            if not same_inputs(run, runs[name]):
                raise InputError(f"An input changed between the runs of {other} and {name}. Compare again.")
    result = compared({name: runs[name] for name in jobs})
    if out is not None:
        progress("Writing the results", 0, 0)
        save_comparison(result, Path(out))
    return result


def zone(
    *,
    country: str,
    height_m: float,
    eirp_dbm: float = TypicalSite.eirp_dbm,
    frequency_mhz: float = TypicalSite.frequency_mhz,
    bandwidth_mhz: float = TypicalSite.bandwidth_mhz,
    preferential_pci: bool = False,
    area: str | Sequence[float] | None = None,
    pixel_m: float | None = None,
    out: File | None = None,
    threads: int | None = None,
    progress: Progress = silently,
    **options: Any,
) -> Zone:
    """The highest e.i.r.p. that needs no coordination at each pixel, and where a site of `eirp_dbm` needs it.

    `area` is south, west, north and east. The other keywords are those of `check`.
    """
    if not country:
        raise InputError("--country: name the country in which the sites would stand.")
    job = make_job({"sites": pd.DataFrame(), "country": country, **options})
    check_outputs(job, out, studies.ZONE_FILES)
    site = TypicalSite(height_m, eirp_dbm, frequency_mhz, bandwidth_mhz, preferential_pci)
    found = find_zone(job, site, None if area is None else checked_extent(area), pixel_m, threads, progress)
    if out is not None:
        studies.save_zone(found, Path(out))
    return found


def sweep(
    sites: Sites,
    *,
    km: Iterable[float] = USUAL_LINES_KM,
    limit: Iterable[float] = USUAL_LIMITS_DBUVM,
    rule: str | None = None,
    out: File | None = None,
    threads: int | None = None,
    progress: Progress = silently,
    **options: Any,
) -> Sweep:
    """Count the sites of two countries that each limit, in dB(µV/m), would catch on each line; 0 km is the border.

    The field is reckoned as in the agreement's first binding rule, or in `rule`. The other keywords are those
    of `check`.
    """
    job = make_job({"sites": sites, **options})
    check_outputs(job, out, studies.SWEEP_FILES)
    found = sweep_limits(job, list(km), list(limit), rule, threads, progress)
    if out is not None:
        studies.save_sweep(found, Path(out))
    return found
