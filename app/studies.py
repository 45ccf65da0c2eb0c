"""The functions that build on a check."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from borderfield.api import File, Sites, Texts
from borderfield.coordination.assess import assess
from borderfield.coordination.comparison import Comparison, compared
from borderfield.coordination.study import Progress, silently
from borderfield.core.errors import InputError
from borderfield.jobs import check_outputs, listed, make_job, model_named
from borderfield.propagation.catalogue import MODELS
from borderfield.reports import comparison, folder


def compare(
    sites: Sites,
    *,
    model: Texts = None,
    out: File | None = None,
    threads: int | None = None,
    progress: Progress = silently,
    **options: Any,
) -> Comparison:
    """Check the sites under several models, all four by default. The other keywords are those of `check`."""
    job = make_job({"sites": sites, **options})
    names = dict.fromkeys(map(model_named, listed(model) or MODELS))
    jobs = {
        name: replace(job, model=name, official_search=job.official_search and name == "hcm").checked()
        for name in names
    }
    if len(jobs) < 2 or not job.terrain:
        raise InputError("A comparison needs two models or more, and --terrain, without which only P.1546 works.")
    check_outputs(job, out, [*comparison.FILES, *(f"{name}/{file}" for name in jobs for file in folder.FILES)])
    runs = {}
    for name, one in jobs.items():

        def show(stage: str, done: int, total: int, name: str = name) -> None:
            progress(f"{name}: {stage}", done, total)

        runs[name] = assess(one, threads=threads, progress=show, for_maps=out is not None)
    result = compared(runs)
    if out is not None:
        comparison.save_comparison(result, Path(out))
    return result
