"""What the parts of a run share: its sectors on their terrain, and the duties that rules lay on them."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from borderfield.coordination.agreement import Agreement, Rule
from borderfield.coordination.engine import Engine
from borderfield.coordination.job import Job
from borderfield.coordination.places import Place, Places
from borderfield.coordination.powers import Powers
from borderfield.coordination.targets import Targets
from borderfield.core.errors import InputError
from borderfield.core.units import Flags, Floats, Ints
from borderfield.propagation.catalogue import MODELS
from borderfield.propagation.model import Model

MODEL_TITLES = {name: entry.title for name, entry in MODELS.items()}

# The stage in hand, and how much of it is done out of how much.
Progress = Callable[[str, int, int], None]


def silently(stage: str, done: int, total: int) -> None:
    """The `Progress` that shows nothing."""


@dataclass(frozen=True, eq=False)
class Duty:
    """One rule toward one neighbour, with an entry for each sector that it binds."""

    agreement: Agreement
    rule: Rule
    place: Place
    sectors: Ints
    limit: Floats
    # A sector is here if either is true: that the rule applies, or that it would with a preferential PCI.
    applies: Flags
    applies_if_preferential: Flags
    power_dbm: Floats
    frequency_mhz: Floats


@dataclass(eq=False)
class Study:
    sectors: pd.DataFrame
    engine: Engine
    places: Places
    powers: Powers
    job: Job
    progress: Progress
    indexed: dict[Place, Targets]  # it may be shared with other studies on the same terrain
    # Remarks on the whole run, and on single sectors. Dictionaries keep their order and drop repeats.
    notes: dict[str, None] = field(default_factory=dict)
    assumptions: defaultdict[str, list[Ints]] = field(default_factory=lambda: defaultdict(list))

    def __post_init__(self) -> None:
        self._prepared = cache(lambda prepare, **options: prepare(**options))

    def note(self, text: str) -> None:
        self.notes[text] = None

    def assume(self, text: str, sectors: Ints) -> None:
        if len(sectors):
            self.assumptions[text].append(sectors)

    def targets(self, place: Place) -> Targets:
        if place not in self.indexed:
            self.indexed[place] = self.engine.index(self.places.line(place))
        return self.indexed[place]

    def model_name(self, rule: Rule) -> str:
        return self.job.model or rule.model

    def models(self, rule: Rule, frequency_mhz: Floats) -> tuple[list[Model], Ints]:
        """The rule's model at each distinct frequency, and which of them each entry takes."""
        distinct, setting = np.unique(frequency_mhz, return_inverse=True)
        entry = MODELS[self.model_name(rule)]
        if entry.needs_terrain and not self.engine.has_terrain:
            raise InputError(f"Rule '{rule.name}': {entry.title} works on a profile, so it needs --terrain.")
        options = {name: value for name, value in self.options(rule).items() if name in entry.options} | {
            "time_percent": rule.time_percent,
            "location_percent": rule.location_percent,
            "rx_height_m": rule.height_m,
        }
        options |= {} if self.engine.has_terrain else {"has_terrain": False}
        try:
            return [self._prepared(entry.prepare, frequency_mhz=float(mhz), **options) for mhz in distinct], setting
        except InputError as error:
            raise InputError(f"Rule '{rule.name}': {error}") from error

    def options(self, rule: Rule) -> dict[str, Any]:
        return rule.options.model_dump(exclude_none=True) | dict(self.job.model_options)

    def groups(self, rule: Rule, sectors: Ints) -> Ints:
        """A number for each sector, equal for those whose fields the rule adds up."""
        if rule.sum in ("carrier", "network"):
            return np.arange(len(sectors)) * (rule.sum == "carrier")
        rows = self.sectors.iloc[sectors]
        # An operator's sectors on one mast are one site, whatever their ids.
        site = rows["site"].groupby([self.engine.mast_of[sectors], rows["operator"]]).transform("min")
        site = site.groupby(rows["site"]).transform("min")
        return rows.groupby([site, rows["azimuth_deg"] * (rule.sum == "cell")], sort=False).ngroup().to_numpy()
