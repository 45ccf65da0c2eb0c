"""A job's terrain, lines and agreements, on which any number of site lists can be tried."""

import contextlib
import copy
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import pandas as pd

from borderfield.coordination import verdicts
from borderfield.coordination.agreed import Agreed
from borderfield.coordination.agreement import Rule
from borderfield.coordination.agreement_files import AgreementFile
from borderfield.coordination.cluster import cluster_at
from borderfield.coordination.crews import Crew
from borderfield.coordination.duties import find_duties
from borderfield.coordination.engine import Engine
from borderfield.coordination.fields import field_outcomes
from borderfield.coordination.job import Job
from borderfield.coordination.loading import load_agreed, load_agreements, load_sites
from borderfield.coordination.places import Place, Places
from borderfield.coordination.plain_rules import PLAIN_RULES
from borderfield.coordination.powers import Powers
from borderfield.coordination.study import Duty, Progress, Study, silently
from borderfield.coordination.surveys import Sources, Surveyor
from borderfield.coordination.targets import Targets
from borderfield.core.errors import InputError
from borderfield.sites.mapping import Reading


class Bench:
    def __init__(self, job: Job, crew: Crew, progress: Progress) -> None:
        self.job, self.progress, self._crew = job, progress, crew
        self.agreements, self.places = load_agreements(job), Places(job.borders)
        self._targets: dict[Place, Targets] = {}

    @cached_property
    def agreed(self) -> pd.DataFrame | None:
        return load_agreed(self.job, self.agreements)

    def under(self, change: Callable[[Rule], Rule | None]) -> "Bench":
        """The same bench, with each rule changed or left out."""
        other = copy.copy(self)
        other.agreements = with_rules(self.agreements, change)
        return other

    def read(self, rows: pd.DataFrame) -> pd.DataFrame:
        """The sectors of a table in our own columns."""
        plain = rows.drop(columns=["source", "row"], errors="ignore")
        return load_sites(replace(self.job, sites=[plain], reading=Reading(), country=None), self.agreements).sectors

    def study(self, sectors: pd.DataFrame) -> Study:
        engine = Engine(sectors, self._crew)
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
    surveyor = Surveyor(Sources(job.borders.land, job.terrain, job.terrain_needed, job.land_cover, job.clutter_table))
    crew = (
        cluster_at(job.scheduler, surveyor, threads)
        if job.scheduler
        else contextlib.nullcontext(Crew(surveyor, threads))
    )
    with surveyor.terrain, surveyor.cover, crew as hands:
        yield Bench(job, hands, progress)


def with_rules(files: Sequence[AgreementFile], change: Callable[[Rule], Rule | None]) -> list[AgreementFile]:
    """The agreements with each rule changed, or left out."""
    return [
        replace(
            file,
            agreement=file.agreement.model_copy(update={"rule": tuple(filter(None, map(change, file.agreement.rule)))}),
        )
        for file in files
    ]


def for_a_lone_carrier(rule: Rule) -> Rule | None:
    """What a binding rule asks of one carrier, if there were no others."""
    if rule.advisory or rule.kind == "max_sites":
        return None
    return rule.model_copy(update={"sum": "carrier"}) if rule.sum != "carrier" else rule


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
