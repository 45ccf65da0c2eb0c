"""Everything that decides a run's figures, and where it is computed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path

from borderfield.coordination.agreement_files import DEFAULT, AgreementFile
from borderfield.core.errors import InputError, require_range
from borderfield.core.finding import Finder
from borderfield.geo.borders import Borders, built_in
from borderfield.masks.plan import BandPlan
from borderfield.propagation.catalogue import MODELS
from borderfield.sites.mapping import Reading
from borderfield.sites.sources import Source

SPARE_DB = 20.0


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
    model_options: Mapping[str, float] = field(default_factory=dict)
    land_cover: Sequence[Path] = ()
    clutter_table: Path | None = None
    official_search: bool = False
    exhaustive: bool = False
    # With more than this to spare, a figure may be a bound.
    spare_db: float = SPARE_DB
    scheduler: str | None = None
    agreed: Sequence[Source] = ()
    # For the files that cells name; by default they are sought beside the lists.
    finder: Finder | None = None
    # The day on which agreements and rules must be in force.
    day: date = field(default_factory=date.today)
    borders: Borders = field(default_factory=built_in)

    def checked(self) -> "Job":
        """The job with its countries' codes in their standard form."""
        if not self.sites:
            raise InputError("Give at least one site list.")
        if self.model not in (None, *MODELS):
            raise InputError(f"--model: '{self.model}' is not a model. The models are: {', '.join(MODELS)}.")
        if self.clutter_table and not self.land_cover:
            raise InputError("--clutter-table gives heights to the classes of a raster, so it needs --land-cover.")
        for name, low, high in (("delta_n", 0, 156), ("n0", 200, 500)):
            require_range(f"--{name.replace('_', '-')}", self.model_options.get(name, low), low, high)
        return replace(
            self,
            neighbours=sorted({self.borders.code(text, "--neighbour") for text in self.neighbours}),
            country=self.country and self.borders.code(self.country, "--country"),
            plans={self.borders.code(text, "--plan"): plan for text, plan in self.plans.items()},
        )

    @property
    def named_files(self) -> list[Path]:
        given: list[object] = [*self.sites, *self.terrain, *self.agreements, *self.borders.files, *self.antennas]
        given += [*self.land_cover, self.clutter_table, *self.agreed]
        return [Path(one) for one in given if isinstance(one, str | Path)]
