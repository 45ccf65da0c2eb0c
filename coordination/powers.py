"""Which of each sector's power a rule takes: its carrier, or what its emission puts in a protected window."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from borderfield.coordination.agreement import Rule
from borderfield.core.errors import InputError
from borderfield.core.finding import Finder
from borderfield.core.text import shown
from borderfield.core.units import Floats, Ints
from borderfield.masks import plan as bands
from borderfield.masks.declared import read_declared
from borderfield.masks.emission import Emission
from borderfield.masks.mask import TERMINAL_TOLERANCE_DB, Mask, assumed_base_station_mask, assumed_terminal_mask
from borderfield.masks.plan import Band, BandPlan
from borderfield.sites.cells import Rows

FILE_SEPARATOR = "|"
_TERMINAL_POWER_DBM = 23 + TERMINAL_TOLERANCE_DB


@dataclass(frozen=True)
class _Kind:
    """Sectors whose emissions differ only in the carrier's power."""

    block: Band
    mask: Mask
    emission: Emission
    breaches: list[str]
    assumptions: list[str]


def check_blocks(rows: Rows) -> None:
    for text in set(rows.values["block"]) - {""}:
        try:
            Band.parse(text)
        except InputError as error:
            rows.fault(rows.values["block"] == text, f"block_mhz: {error}".rstrip("."))


def find_emission_files(rows: Rows, finder: Finder) -> None:
    """Leaves each name in `emission_file` as a full path."""
    named = rows.values["emission_file"].copy()
    for text in set(named) - {""}:
        names = [name.strip() for name in text.split(FILE_SEPARATOR)]
        found = [finder.find(name) for name in names]
        if None in found:
            rows.fault(named == text, f"emission_file: there is no file {shown(names[found.index(None)])}")
        else:
            rows.values.loc[named == text, "emission_file"] = FILE_SEPARATOR.join(str(p.absolute()) for p in found if p)


def emission_files(sectors: pd.DataFrame) -> list[Path]:
    return sorted(
        {Path(name) for text in sectors["emission_file"].unique() for name in text.split(FILE_SEPARATOR) if name}
    )


class Powers:
    def __init__(self, sectors: pd.DataFrame, plans: Mapping[str, BandPlan]) -> None:
        self._sectors, self._plans, self._declared = sectors, plans, cache(read_declared)
        self._density = (10 ** (sectors["eirp_dbm"] / 10) / sectors["bandwidth_mhz"]).to_numpy(float)
        keys = [
            "country",
            "frequency_mhz",
            "bandwidth_mhz",
            "block_mhz",
            "antennas",
            "terminal",
            "emission_file",
        ]
        self._kind_of: Ints = sectors.groupby(keys, sort=False).ngroup().to_numpy()
        self._kinds = [self._kind(*row) for row in sectors[keys].drop_duplicates().itertuples(index=False)]

    def _kind(
        self,
        country: str,
        centre: float,
        width: float,
        licensed: str,
        antennas: float,
        terminal: bool,
        files: str,
    ) -> _Kind:
        carrier, plan = Band.of_carrier(centre, width), self._plans.get(country, BandPlan())
        if not bands.WHOLE_BAND.overlaps(carrier):
            alone = ["outside the 700 MHz band: the carrier alone is counted, with no mask"]
            return _Kind(carrier, (), Emission.uniform(0).with_carrier(carrier), [], alone)
        block, breaches, assumptions = bands.blocks_touched(carrier), [], []
        if licensed and not (stated := Band.parse(licensed)).holds(carrier):
            breaches.append(f"the carrier {carrier} MHz lies outside its block {stated} MHz")
            block = Band(min(stated[0], block[0]), max(stated[1], block[1])) if stated.overlaps(block) else block
        elif licensed:
            block = stated
        try:
            (plan.check_terminal_block if terminal else plan.check_block)(block)
        except InputError as error:
            breaches.append(f"outside the band plan of {country} ({plan}). {error}".rstrip("."))
            plan = plan.widened_for(block)
        if terminal:
            mask = assumed_terminal_mask(block)
        else:
            mask = assumed_base_station_mask(block, plan)
            if block.high_mhz > bands.DOWNLINK.high_mhz:
                assumptions.append("the Decision has no mask for sending above 788 MHz: Table 4's steps assumed")
        emission = Emission.uniform(np.inf).with_mask(mask, int(antennas))
        for name in filter(None, files.split(FILE_SEPARATOR)):
            declared = self._declared(Path(name))
            emission = declared.apply(emission, carrier, int(antennas))
            assumptions.append(f"{declared.what} from {Path(name).name}")
        return _Kind(block, mask, emission.with_carrier(carrier), breaches, assumptions)

    def _by_kind(self, sectors: Ints) -> Iterator[tuple[_Kind, Ints]]:
        kinds = self._kind_of[sectors]
        for kind in np.unique(kinds):
            yield self._kinds[kind], np.flatnonzero(kinds == kind)

    def emission(self, sector: int) -> Emission:
        return self._kinds[int(self._kind_of[sector])].emission

    def mask(self, sector: int) -> Mask:
        return self._kinds[int(self._kind_of[sector])].mask

    def taken_by(self, rule: Rule, sectors: Ints) -> tuple[Floats, Floats]:
        """The e.i.r.p. in dBm per the rule's bandwidth, and the frequency at which the model runs."""
        if rule.protects_mhz is None:
            power_dbm = 10 * np.log10(self._density[sectors] * rule.bandwidth_mhz)
            return power_dbm, self._sectors["frequency_mhz"].to_numpy(float)[sectors]
        power_dbm, centre_mhz = np.empty(len(sectors)), np.empty(len(sectors))
        for kind, some in self._by_kind(sectors):
            window = self._density[sectors[some]], rule.protects_mhz, rule.bandwidth_mhz
            power_dbm[some], centre_mhz[some] = kind.emission.worst_window(*window)
        return power_dbm, centre_mhz.round(6)

    def cut_db(self, rule: Rule, sectors: Ints, excess_db: Floats) -> Floats:
        """The cut in each carrier's power that takes this excess off what the rule measures."""
        cut = np.maximum(excess_db, 0)
        if rule.protects_mhz is not None:
            over = np.flatnonzero(cut > 0)
            for kind, some in self._by_kind(sectors[over]):
                window = self._density[sectors[over[some]]], rule.protects_mhz, rule.bandwidth_mhz
                cut[over[some]] = kind.emission.cut_for(*window, cut[over[some]])
        return cut

    def unset_for(self, rule: Rule, sectors: Ints) -> Ints:
        """The sectors whose mask says nothing about part of what the rule protects."""
        protected = rule.protects_mhz
        unset = [bool(protected and kind.emission.is_unset_in(protected, kind.block)) for kind in self._kinds]
        return sectors[np.flatnonzero(np.array(unset)[self._kind_of[sectors]])]

    def assumptions(self, sector: int) -> list[str]:
        return self._kinds[int(self._kind_of[sector])].assumptions

    def blocks(self) -> list[str]:
        return [str(self._kinds[kind].block) for kind in self._kind_of]

    def breaches(self) -> list[list[str]]:
        """For each sector, how it departs from its licence or its country's plan."""
        found = [list(self._kinds[kind].breaches) for kind in self._kind_of]
        sectors = self._sectors
        per_antenna = sectors["eirp_dbm"] - 10 * np.log10(
            sectors["antennas"] * np.maximum(sectors["bandwidth_mhz"] / 5, 1)
        )
        caps = sectors["country"].map({code: plan.cap_dbm for code, plan in self._plans.items()}).astype(float)
        in_band = sectors["frequency_mhz"].between(*bands.WHOLE_BAND)
        for at in np.flatnonzero(in_band & ~sectors["terminal"] & (per_antenna > caps + 1e-6)):
            found[at].append(
                f"{per_antenna[at]:.1f} dBm per antenna and 5 MHz is above the national cap of {caps[at]:g}"
            )
        for at in np.flatnonzero(in_band & sectors["terminal"] & (sectors["eirp_dbm"] > _TERMINAL_POWER_DBM)):
            found[at].append("above the 23 dBm (+2 dB) of Table 9, which needs a national relaxation")
        return found
