"""A whole check: from site lists, terrain and agreements to verdicts."""

import contextlib
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from borderfield.coordination import verdicts
from borderfield.coordination.agreement_files import DEFAULT, AgreementFile, load_agreement
from borderfield.coordination.duties import find_duties
from borderfield.coordination.engine import Engine
from borderfield.coordination.fields import field_outcomes
from borderfield.coordination.geography import focus, geography, padded
from borderfield.coordination.homes import settle_countries
from borderfield.coordination.job import Job
from borderfield.coordination.model_notes import check_models, remark_on_models
from borderfield.coordination.places import Place, Places, check_geography
from borderfield.coordination.plain_rules import PLAIN_RULES
from borderfield.coordination.powers import Powers, check_blocks, find_emission_files
from borderfield.coordination.run import Run, record_of
from borderfield.coordination.study import Duty, Progress, Study, silently
from borderfield.core.errors import InputError
from borderfield.geo.borders import built_in
from borderfield.geo.land_cover import LandCover
from borderfield.geo.lines import make_line
from borderfield.geo.relief import shaded_relief
from borderfield.geo.terrain import Terrain
from borderfield.sites.cells import Rows
from borderfield.sites.gathering import Sheet
from borderfield.sites.library import Library
from borderfield.sites.reader import SiteList, read_sites

NO_TERRAIN = "no terrain"


def load_agreements(job: Job) -> list[AgreementFile]:
    files = list({file.text: file for file in map(load_agreement, job.agreements or [DEFAULT])}.values())
    for index, file in enumerate(files):
        check_geography(file.agreement, job.borders, file.name)
        if any(other.agreement.name == file.agreement.name for other in files[:index]):
            raise InputError(f"{file.name}: another agreement in this run is also named '{file.agreement.name}'.")
    return files


def load_sites(
    job: Job, agreements: Sequence[AgreementFile], on_sheets: Callable[[list[Sheet]], None] = lambda sheets: None
) -> SiteList:
    folders = [*(path.parent for path in job.sites if isinstance(path, Path)), Path()]

    def further_checks(rows: Rows) -> None:
        check_blocks(rows)
        find_emission_files(rows, folders)
        settle_countries(rows, job.borders, job.country)

    bands = sorted({tuple(file.agreement.carriers_mhz) for file in agreements})
    return read_sites(
        job.sites,
        job.reading,
        [(low, high) for low, high in bands],
        further_checks,
        Library(job.antennas, folders),
        on_sheets,
    )


@contextlib.contextmanager
def open_study(job: Job, sectors: pd.DataFrame, threads: int | None, progress: Progress) -> Iterator[Study]:
    if threads is not None and threads < 1:
        raise InputError(f"--threads is {threads}, but must be at least 1.")
    progress("Reading the terrain", 0, 0)
    with contextlib.ExitStack() as stack:
        land = job.borders.land
        terrain = stack.enter_context(Terrain(job.terrain, land, needed=job.terrain_needed))
        cover = stack.enter_context(LandCover(job.land_cover, land, job.clutter_table)) if job.land_cover else None
        engine = Engine(sectors, terrain, cover, threads=threads)
        yield Study(
            sectors,
            engine,
            Places(job.borders),
            Powers(sectors, job.plans),
            job.model,
            job.exhaustive,
            progress,
            job.model_options,
            job.official_search,
        )


def assess(job: Job, *, threads: int | None = None, progress: Progress = silently, for_maps: bool = False) -> Run:
    """Only `for_maps` are the lines coloured and the relief shaded."""
    agreements = load_agreements(job)
    progress("Reading the sites", 0, 0)
    sites = load_sites(job, agreements)
    with open_study(job, sites.sectors, threads, progress) as study:
        progress("Finding the neighbours", 0, 0)
        duties = find_duties(study, [file.agreement for file in agreements], job.neighbours, job.day)
        duties = [duty for duty in duties if _has_points(study, duty)]
        check_models(study, duties)
        parts = list(field_outcomes(study, [duty for duty in duties if duty.rule.kind not in PLAIN_RULES]))
        parts += [PLAIN_RULES[duty.rule.kind](study, duty) for duty in duties if duty.rule.kind in PLAIN_RULES]
        progress("Drawing the verdicts", 0, 0)
        _remark(study, job)
        _compare_borders(study, duties)
        outcomes = verdicts.all_outcomes(parts)
        remark_on_models(study, duties, outcomes)
        sectors = verdicts.sector_table(study, outcomes, sites.assumptions)
        results = verdicts.result_table(study, outcomes, keep_all=job.exhaustive or bool(job.neighbours))
        shapes = geography(study, duties, results, coloured=for_maps)
        # Before the relief is drawn, which reads terrain that no figure depends on.
        record = record_of(job, agreements, study, sites, results["neighbour"].unique())
        progress("Shading the relief", 0, 0)
        relief = shaded_relief(study.engine.terrain, padded(focus(sites.sectors, results), 0.45)) if for_maps else None
        return Run(
            results=results,
            sector_verdicts=sectors,
            site_verdicts=verdicts.site_table(sectors, study.engine.has_terrain),
            sectors_as_read=verdicts.sectors_as_read(sites.sectors),
            left_out=sites.left_out,
            geography=shapes,
            relief=relief,
            record=record,
        )


def _has_points(study: Study, duty: Duty) -> bool:
    place = duty.place
    study.progress(f"Making the lines of {place.neighbour}", 0, 0)
    if duty.rule.place == "site" or len(study.places.line(place).points):
        return True
    study.assume(
        f"the {duty.rule.place} line of '{duty.rule.name}' is empty in {place.neighbour}",
        duty.sectors[duty.applies],
    )
    return False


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
    sectors, terrain = study.sectors, study.engine.terrain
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
    if terrain.filled_pixels:
        study.note(f"Small voids in the terrain were filled from their edges: {terrain.filled_pixels:,} pixels.")
    if job.neighbours:
        study.note(f"Only {', '.join(job.neighbours)} was checked, as asked. Other countries may be affected.")
    if (counts := sectors.drop_duplicates("site")["country"].value_counts()).size > 1:
        listing = ", ".join(f"{code} ({count:,})" for code, count in counts.items())
        study.note(f"The sites are of several countries: {listing}. If they are all of one, give --country.")
