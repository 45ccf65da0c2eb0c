"""Whether a rule applies to a sector. Where that is not known, it applies."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
import shapely
from shapely.geometry.base import BaseGeometry

from borderfield.coordination.agreement import Agreement, Rule
from borderfield.coordination.places import area_shape, areas_named
from borderfield.core.text import words
from borderfield.core.units import Flags, Floats

# Facts are 1.0 (yes), 0.0 (no) or NaN (not known).


def preferential(agreement: Agreement, sectors: pd.DataFrame, home: str) -> Floats:
    """From the agreement's PCI sets and the list's own column. Where the two disagree, it is not known."""
    pci = sectors["pci"].to_numpy(float)

    def in_sets(ranges: Iterable[tuple[int, int]]) -> Floats:
        inside = sum(((low <= pci) & (pci <= high) for low, high in ranges), np.zeros(len(pci))) > 0
        return np.where(np.isnan(pci), np.nan, inside)

    party = agreement.party.get(home)
    by_sets = in_sets(party.pci) if party and party.pci is not None else np.full(len(pci), np.nan)
    in_zones = np.full(len(pci), np.inf)
    for area in agreement.area.values():
        if home in area.pci:
            here = _stands_in(area_shape(area), sectors)
            in_zones[here] = np.minimum(in_zones, in_sets(area.pci[home]))[here]
    by_sets = np.where(np.isinf(in_zones), by_sets, in_zones)
    stated = sectors["preferential_pci"].to_numpy(float)
    return np.where(np.isnan(by_sets), stated, np.where(np.isnan(stated) | (stated == by_sets), by_sets, np.nan))


def aligned(agreement: Agreement, sectors: pd.DataFrame, neighbour: str) -> Floats:
    """Whether the synchronisation signal's centre is one of the neighbour's. LTE's is the channel's centre."""
    party = agreement.party.get(neighbour)
    if party is None or party.sync_mhz is None:
        return np.full(len(sectors), np.nan)
    own = sectors["ssb_mhz"].fillna(sectors["frequency_mhz"].where(sectors["technology"] == "LTE")).to_numpy(float)
    near = (np.abs(own[:, None] - party.sync_mhz) <= agreement.sync_tolerance_mhz + 1e-9).any(axis=1)
    return np.where(np.isnan(own), np.nan, near)


def _stands_in(area: BaseGeometry, sectors: pd.DataFrame) -> Flags:
    return np.asarray(shapely.intersects_xy(area, sectors["longitude"], sectors["latitude"]))


def _is_one_of(texts: "pd.Series[str]", names: Iterable[str]) -> Flags:
    wanted = set(map(words, names))
    return texts.isin([text for text in texts.unique() if words(text) in wanted]).to_numpy()


def unknown_operators(rule: Rule, sectors: pd.DataFrame) -> list[str]:
    """The rule's operators that no row has, which may be spelt differently in the list."""
    return [name for name in rule.when.operator or () if not _is_one_of(sectors["operator"], [name]).any()]


def in_band(sectors: pd.DataFrame, band: tuple[float, float], *, wholly: bool = False) -> Flags:
    reach = sectors["bandwidth_mhz"] / 2 * (-1 if wholly else 1) + (1e-6 if wholly else -1e-6)
    return ((sectors["frequency_mhz"] + reach > band[0]) & (sectors["frequency_mhz"] - reach < band[1])).to_numpy()


def applies(
    agreement: Agreement, rule: Rule, sectors: pd.DataFrame, neighbour: str, is_preferential: Floats
) -> tuple[Flags, dict[str, Flags]]:
    """Where the rule applies, but for its belt, and what had to be assumed for whom."""
    when = rule.when
    met = in_band(sectors, agreement.carriers_mhz) & in_band(sectors, when.carriers_mhz or agreement.carriers_mhz)
    facts: list[tuple[Floats, bool, str]] = []
    if when.preferential_pci is not None:
        kind = "preferential" if when.preferential_pci else "not preferential"
        facts.append((is_preferential, when.preferential_pci, f"PCI taken as {kind}"))
    if when.aligned is not None:
        kind = "aligned" if when.aligned else "not aligned"
        facts.append(
            (
                aligned(agreement, sectors, neighbour),
                when.aligned,
                f"taken as {kind} with the neighbour's carriers",
            )
        )
    if when.technology:
        known = sectors["technology"].isin(["LTE", "NR"])
        fact = np.where(known, sectors["technology"].isin(when.technology), np.nan)
        facts.append((fact, True, f"technology taken as {' or '.join(when.technology)}"))
    if when.operator:
        fact = np.where(sectors["operator"] == "", np.nan, _is_one_of(sectors["operator"], when.operator))
        facts.append((fact, True, f"operator taken as {' or '.join(when.operator)}"))
    if when.station_type:
        met &= sectors["terminal"].to_numpy(bool) == (when.station_type == "terminal")
    for names, wanted in ((when.inside, True), (when.outside, False)):
        if area := areas_named(agreement, names):
            met &= _stands_in(area, sectors) == wanted
    for fact, wanted, _ in facts:
        met &= np.isnan(fact) | (fact == wanted)
    return met, {note: met & np.isnan(fact) for fact, _, note in facts}


def limits(
    agreement: Agreement, rule: Rule, sectors: pd.DataFrame, home: str, neighbour: str
) -> tuple[Floats, dict[str, Flags]]:
    """Each sector's limit, and whose is an operators' arrangement's. Of several arrangements the lowest holds."""
    agreed, notes = np.full(len(sectors), np.nan), {}
    for deal in agreement.arrangement:
        if rule.name in deal.limits_dbuvm and {home, neighbour} <= deal.operators.keys():
            held = _is_one_of(sectors["operator"], deal.operators[home]) & in_band(
                sectors, deal.carriers_mhz, wholly=True
            )
            agreed[held] = np.fmin(agreed[held], deal.limits_dbuvm[rule.name])
            notes[f"limits of the arrangement '{deal.name}'"] = held
    return np.where(np.isnan(agreed), rule.limit, agreed), notes
