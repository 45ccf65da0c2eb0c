"""Everything that decides a run's figures."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path

from borderfield.coordination.agreement_files import DEFAULT, AgreementFile
from borderfield.coordination.study import MODELS
from borderfield.core.errors import InputError
from borderfield.geo.borders import Borders, built_in
from borderfield.masks.plan import BandPlan
from borderfield.sites.mapping import Reading
from borderfield.sites.sources import Source


@dataclass(frozen=True)
class Job:
    sites: Sequence[Source]
    reading: Reading = field(default_factory=Reading)
    terrain: Sequence[Path] = ()
    # Whether, with no terrain given, it is all missing rather than not used.
    terrain_needed: bool = False
    antennas: Sequence[Path] = ()
    agreements: Sequence[str | Path | AgreementFile] = (DEFAULT,)
    neighbours: Sequence[str] = ()
    country: str | None = None
    plans: Mapping[str, BandPlan] = field(default_factory=dict)
    model: str | None = None
    exhaustive: bool = False
    # The day on which agreements and rules must be in force.
    day: date = field(default_factory=date.today)
    borders: Borders = field(default_factory=built_in)

    def checked(self) -> "Job":
        """The job with its countries' codes in their standard form."""
        if not self.sites:
            raise InputError("Give at least one site list.")
        if self.model not in (None, *MODELS):
            raise InputError(
                f"--model: '{self.model}' cannot be used in a check. The models that can are: {', '.join(MODELS)}."
            )
        return replace(
            self,
            neighbours=sorted({self.borders.code(text, "--neighbour") for text in self.neighbours}),
            country=self.country and self.borders.code(self.country, "--country"),
            plans={self.borders.code(text, "--plan"): plan for text, plan in self.plans.items()},
        )

    @property
    def named_files(self) -> list[Path]:
        given = [*self.sites, *self.terrain, *self.agreements, *self.borders.files, *self.antennas]
        return [Path(one) for one in given if isinstance(one, str | Path)]
