"""A whole check: from site lists, terrain and agreements to verdicts."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from borderfield.coordination import verdicts
from borderfield.coordination.bench import open_bench
from borderfield.coordination.geography import focus, geography, padded
from borderfield.coordination.job import Job
from borderfield.coordination.loading import load_agreements, load_sites
from borderfield.coordination.model_notes import check_models, remark_on_models
from borderfield.coordination.outcomes import NO_TERRAIN
from borderfield.coordination.places import Place
from borderfield.coordination.run import Run, record_of
from borderfield.coordination.study import Duty, Progress, Study, silently
from borderfield.coordination.warming import warming
from borderfield.geo.borders import built_in
from borderfield.geo.lines import make_line
from borderfield.geo.relief import shaded_relief


@warming()
def assess(job: Job, *, threads: int | None = None, progress: Progress = silently, for_maps: bool = False) -> Run:
    """Only `for_maps` are the lines coloured and the relief shaded."""
    agreements = load_agreements(job)
    check_models(job, agreements)
    progress("Reading the sites", 0, 0)
    sites = load_sites(job, agreements)
    with open_bench(replace(job, agreements=agreements), threads, progress) as bench:
        agreed, study = bench.agreed, bench.study(sites.sectors)
        duties, outcomes = bench.judge(study)
        progress("Drawing the verdicts", 0, 0)
        _remark(study, job)
        _compare_borders(study, duties)
        remark_on_models(study, duties, outcomes)
        sectors = verdicts.sector_table(study, outcomes, sites.assumptions)
        results = verdicts.result_table(study, outcomes, keep_all=job.exhaustive or bool(job.neighbours))
        extent = focus(sites.sectors, results)
        shapes = geography(study, duties, results, coloured=for_maps and job.spare_db > 0)
        # Before the relief is drawn, which reads terrain that no figure depends on.
        record = record_of(job, agreements, study, sites, agreed, results["neighbour"].unique())
        progress("Shading the relief", 0, 0)
        return Run(
            results=results,
            sector_verdicts=sectors,
            site_verdicts=verdicts.site_table(sectors, study.engine.has_terrain),
            sectors_as_read=verdicts.sectors_as_read(sites.sectors),
            left_out=sites.left_out,
            geography=shapes,
            relief=shaded_relief(study.engine.terrain, padded(extent, 0.45)) if for_maps else None,
            record=record,
        )


def _compare_borders(study: Study, duties: Sequence[Duty]) -> None:
    """One map sheet or one province is an ordinary file, and would leave the rest of a border unprotected."""
    pairs = {(duty.place.home, duty.place.neighbour) for duty in duties} if study.places.borders.files else set()
    for home, neighbour in sorted(pair for pair in pairs if set(pair) <= built_in().names.keys()):
        sectors = np.flatnonzero(study.sectors["country"] == home)
        lines = study.targets(Place(home, neighbour)), study.engine.index(make_line(built_in(), home, neighbour))
        own_km, built_in_km = (study.engine.nearest(line, sectors)[:, 2] for line in lines)
        if (further := own_km > 1.1 * built_in_km + 1).any():
            study.assume(f"your border of {neighbour} is further away than the built-in one", sectors[further])
            study.note(
                f"Your borders may hold only part of {neighbour}: they are up to {(own_km - built_in_km).max():.0f} km "
                "further from a site than the built-in ones. What they leave out was not checked."
            )


def _remark(study: Study, job: Job) -> None:
    sectors = study.sectors
    if not study.engine.has_terrain:
        study.note(
            f"This run used {NO_TERRAIN}, which understates sites on hills. Give --terrain before relying on it."
        )
        study.assume(NO_TERRAIN, sectors.index.to_numpy())
    elif sectors["effective_height_m"].notna().any():
        study.note("effective_height_m was not used: with terrain, each path has its own.")
    if study.engine.has_terrain:
        study.assume(
            "the terrain has no height at the site",
            np.flatnonzero(np.isnan(study.engine.masts["ground_m"][study.engine.mast_of])),
        )
    if filled := sum(study.engine.surveyor.usage().filled.values()):
        study.note(f"Small voids in the terrain were filled from their edges: {filled:,} pixel{'s' * (filled > 1)}.")
    if job.neighbours:
        study.note(f"Only {', '.join(job.neighbours)} was checked, as asked. Other countries may be affected.")
    if (counts := sectors.drop_duplicates("site")["country"].value_counts()).size > 1:
        listing = ", ".join(f"{code} ({count:,})" for code, count in counts.items())
        study.note(f"The sites are of several countries: {listing}. If they are all of one, give --country.")
