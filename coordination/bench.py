"""A job's terrain, lines and agreements, on which any number of site lists can be tried."""

import contextlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import pandas as pd

from borderfield.coordination import verdicts
from borderfield.coordination.agreed import Agreed
from borderfield.coordination.agreement import Rule
from borderfield.coordination.agreement_files import AgreementFile
from borderfield.coordination.duties import find_duties
from borderfield.coordination.engine import Engine
from borderfield.coordination.fields import field_outcomes
from borderfield.coordination.job import Job
from borderfield.coordination.loading import load_agreed, load_agreements, load_sites
from borderfield.coordination.places import Place, Places
from borderfield.coordination.plain_rules import PLAIN_RULES
from borderfield.coordination.powers import Powers
from borderfield.coordination.study import Duty, Progress, Study, silently
from borderfield.coordination.surveys import Surveyor
from borderfield.coordination.targets import Targets
from borderfield.core.errors import InputError
from borderfield.geo.land_cover import LandCover
from borderfield.geo.terrain import Terrain
from borderfield.sites.mapping import Reading


class Bench:
    def __init__(self, job: Job, surveyor: Surveyor, threads: int | None, progress: Progress) -> None:
        self.job, self.progress, self._surveyor, self._threads = job, progress, surveyor, threads
        self.agreements, self.places = load_agreements(job), Places(job.borders)
        self._targets: dict[Place, Targets] = {}

    @cached_property
    def agreed(self) -> pd.DataFrame | None:
        return load_agreed(self.job, self.agreements)

    def read(self, rows: pd.DataFrame) -> pd.DataFrame:
        """The sectors of a table in our own columns."""
        plain = rows.drop(columns=["source", "row"], errors="ignore")
        return load_sites(replace(self.job, sites=[plain], reading=Reading(), country=None), self.agreements).sectors

    def study(self, sectors: pd.DataFrame) -> Study:
        engine = Engine(sectors, self._surveyor.terrain, self._surveyor, threads=self._threads)
        powers = Powers(sectors, self.job.plans)
        return Study(sectors, engine, self.places, powers, self.job, self.progress, self._targets)

    def judge(
        self, study: Study, wanted: Callable[[Rule], bool] = lambda rule: True, *, as_agreed: bool = True
    ) -> tuple[list[Duty], pd.DataFrame]:
        """The duties under the wanted rules, and their outcomes."""
        self.progress("Finding the neighbours", 0, 0)
        duties = find_duties(study, [file.agreement for file in self.agreements], self.job.neighbours, self.job.day)
        duties = [duty for duty in duties if wanted(duty.rule) and _has_points(study, duty)]
        parts = list(field_outcomes(study, [duty for duty in duties if duty.rule.kind not in PLAIN_RULES]))
        parts += [(duty, PLAIN_RULES[duty.rule.kind](study, duty)) for duty in duties if duty.rule.kind in PLAIN_RULES]
        if as_agreed and self.agreed is not None:
            agreed = Agreed(study, self.agreed, self.study)
            parts = [(duty, agreed.marked(duty, rows)) for duty, rows in parts]
        return duties, verdicts.all_outcomes(rows for _, rows in parts)


@contextlib.contextmanager
def open_bench(job: Job, threads: int | None = None, progress: Progress = silently) -> Iterator[Bench]:
    if threads is not None and threads < 1:
        raise InputError(f"--threads is {threads}, but must be at least 1.")
    progress("Reading the terrain", 0, 0)
    with contextlib.ExitStack() as stack:
        land = job.borders.land
        terrain = stack.enter_context(Terrain(job.terrain, land, needed=job.terrain_needed))
        cover = stack.enter_context(LandCover(job.land_cover, land, job.clutter_table)) if job.land_cover else None
        yield Bench(job, Surveyor(terrain, cover), threads, progress)


def with_rules(files: Sequence[AgreementFile], change: Callable[[Rule], Rule | None]) -> list[AgreementFile]:
    """The agreements with each rule changed, or left out."""
    return [
        replace(
            file,
            agreement=file.agreement.model_copy(update={"rule": tuple(filter(None, map(change, file.agreement.rule)))}),
        )
        for file in files
    ]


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
