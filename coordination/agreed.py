"""Sectors that are already coordinated. They stay so unless they have changed so as to raise the field."""

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from borderfield.coordination import conditions
from borderfield.coordination.outcomes import SETTLED_RANK
from borderfield.coordination.places import Place
from borderfield.coordination.plain_rules import PLAIN_RULES
from borderfield.coordination.study import Duty, Study
from borderfield.core.text import words
from borderfield.core.units import KILOWATT_ERP_AS_EIRP_DBM, Flags, Ints
from borderfield.geo.geodesy import to_space
from borderfield.sites.envelope import SHAPE, SHORTFALL_DB, losses_db

# An Annex 2A file holds whole seconds of arc.
_SAME_PLACE_DEG = 0.501 / 3600
_SAME_MAST_KM = 0.05
_SAME_FIELD_DB = 0.05
_PATH = ["longitude", "latitude", "height_m", "effective_height_m"]
_ANTENNA = ["azimuth_deg", *SHAPE]


def _pairs(now: pd.DataFrame, before: pd.DataFrame) -> pd.DataFrame:
    """Rows that may be one sector, the likeliest first: it has the same names, or stands on the same mast."""
    from scipy.spatial import KDTree

    trees = [KDTree(to_space(rows["longitude"].to_numpy(), rows["latitude"].to_numpy())) for rows in (now, before)]
    near = trees[0].sparse_distance_matrix(trees[1], _SAME_MAST_KM, output_type="ndarray")
    names = ["site_id", "sector_id"]
    # Names that we made up say nothing.
    first, second = (
        rows.loc[rows["named"], names].reset_index(names=key) for rows, key in ((now, "now"), (before, "before"))
    )
    named = first.merge(second)[["now", "before"]]
    pairs = pd.concat([named, pd.DataFrame({"now": near["i"], "before": near["j"]})]).drop_duplicates()
    new, old = (rows.iloc[pairs[key]].reset_index(drop=True) for rows, key in ((now, "now"), (before, "before")))
    shift_mhz = (new["frequency_mhz"] - old["frequency_mhz"]).abs()
    operators = new["operator"].map(words), old["operator"].map(words)
    fits = (shift_mhz <= (old["bandwidth_mhz"] - new["bandwidth_mhz"]) / 2 + 1e-4) & (new["country"] == old["country"])
    fits &= (operators[0] == operators[1]) | (operators[0] == "") | (operators[1] == "")
    turn_deg = ((new["azimuth_deg"] - old["azimuth_deg"] + 180) % 360 - 180).abs()
    order = np.lexsort([new["sector_id"] != old["sector_id"], turn_deg])
    return pairs.iloc[order[fits.to_numpy()[order]]]


def _countries_in(text: str, known_as: Callable[[str], str | None]) -> set[str]:
    """A name or a list of them. Prose names none: the "de" of "Royaume de Belgique" is not Germany."""
    found: set[str | None] = {known_as(text) or text}
    for part in re.split(r"[,;/+&]", text):
        each = [known_as(word) for word in words(part).split()]
        found |= {known_as(part), *(each if all(each) else [])} - {""}
    return {code for code in found if code is not None}


class Agreed:
    def __init__(self, study: Study, listed: pd.DataFrame, new_study: Callable[[pd.DataFrame], Study]) -> None:
        self._study, self._listed, self._new_study = study, listed, new_study
        self._pairs = _pairs(study.sectors, listed)
        self._partners = listed["agreed_with"].map(lambda text: _countries_in(text, study.places.borders.known_as))
        self._toward: dict[str, Ints] = {}
        if unmatched := len(listed) - self._pairs["before"].nunique():
            study.note(f"{unmatched:,} of the {len(listed):,} agreed sectors match none of the list.")
        if (listed["agreed_with"] == "").any():
            study.note("Agreed sectors that name no neighbour count as agreed with every one. Add a column neighbour.")

    def _match(self, neighbour: str) -> Ints:
        """For each sector its agreed row, or -1. A row covers one sector only."""
        if neighbour not in self._toward:
            covers = self._partners.map(lambda codes: bool(codes & {neighbour, ""})).to_numpy(bool)
            match, taken = np.full(len(self._study.sectors), -1), set()
            for now, before in self._pairs[covers[self._pairs["before"]]].to_numpy().tolist():
                if match[now] < 0 and before not in taken:
                    match[now] = before
                    taken.add(before)
            self._toward[neighbour] = match
        return self._toward[neighbour]

    def marked(self, duty: Duty, outcomes: pd.DataFrame) -> pd.DataFrame:
        match = self._match(duty.place.neighbour)[duty.sectors]
        at = np.flatnonzero((outcomes["rank"] > SETTLED_RANK).to_numpy() & (match >= 0))
        if len(at):
            kept = self._no_worse(duty, at, self._listed.iloc[match[at]].reset_index(drop=True), outcomes.iloc[at])
            outcomes.loc[outcomes.index[at[kept]], "rank"] = SETTLED_RANK
            if not duty.rule.advisory:
                text = f"agreed with {duty.place.neighbour}, but changed since in a way that may raise the field"
                self._study.assume(text, duty.sectors[at[~kept & duty.applies[at]]])
        return outcomes

    def _no_worse(self, duty: Duty, at: Ints, old: pd.DataFrame, outcomes: pd.DataFrame) -> Flags:
        rule, place, own = duty.rule, duty.place, np.arange(len(at))
        new, position = self._study.sectors.iloc[duty.sectors[at]].reset_index(drop=True), ["longitude", "latitude"]
        unmoved = ((new[position] - old[position]).abs() <= _SAME_PLACE_DEG).all(axis=1)
        old.loc[unmoved, position] = new.loc[unmoved, position]
        # Where only the request gave an effective height, it may not have been the one that was used.
        old["effective_height_m"] = old["effective_height_m"].where(new["effective_height_m"].notna())
        before = self._new_study(old)
        is_preferential = conditions.preferential(duty.agreement, old, place.home)
        # A rule that did not bind the agreed sector was not agreed to be exceeded.
        kept = conditions.applies(duty.agreement, rule, old, place.neighbour, is_preferential)[0] | ~duty.applies[at]
        if rule.when.within_km is not None:
            kept &= (
                before.engine.nearest(before.targets(Place(place.home, place.neighbour)), own)[:, 2]
                <= rule.when.within_km
            )
        power_dbm, frequency_mhz = before.powers.taken_by(rule, own)
        then = replace(duty, sectors=own, limit=duty.limit[at], power_dbm=power_dbm, frequency_mhz=frequency_mhz)
        then = replace(then, applies=kept, applies_if_preferential=kept)
        if rule.kind == "max_sites":
            return np.asarray(kept & unmoved)
        if rule.kind in PLAIN_RULES:
            rise = outcomes["value"].to_numpy() - PLAIN_RULES[rule.kind](before, then)["value"].to_numpy()
            # A height or an e.i.r.p. is agreed for one place.
            return np.asarray(kept & ((rise >= -1e-9) if rule.kind == "min_distance_km" else (rise <= 1e-9) & unmoved))
        same = (new[_PATH + _ANTENNA] == old[_PATH + _ANTENNA]) | (
            new[_PATH + _ANTENNA].isna() & old[_PATH + _ANTENNA].isna()
        )
        same["effective_height_m"] |= before.engine.has_terrain
        same_paths = same[_PATH].all(axis=1).to_numpy() & (duty.frequency_mhz[at] == frequency_mhz)
        alike, rise_db = same_paths & same[_ANTENNA].all(axis=1).to_numpy(), duty.power_dbm[at] - power_dbm
        kept &= ~alike | (rise_db <= _SAME_FIELD_DB)
        for one in np.flatnonzero(kept & ~alike).tolist():
            # On the same paths, an antenna that sends no more toward any side needs no terrain to prove it.
            if (
                same_paths[one]
                and rise_db[one] <= _SAME_FIELD_DB
                and (losses_db(old.loc[[one]]) - losses_db(new.loc[[one]])).max() + rise_db[one] <= SHORTFALL_DB + 0.001
            ):
                continue
            kept[one] = self._nowhere_higher(duty, at[one], before, then, one)
        return kept

    def _nowhere_higher(self, duty: Duty, entry: int, before: Study, then: Duty, old_entry: int) -> bool:
        """At the points where the sector may be over the limit; in a sum, where it may be within 20 dB of it."""
        study, now, old = self._study, np.array([entry]), np.array([old_entry])
        gain_db, targets = duty.power_dbm[entry] - KILOWATT_ERP_AS_EIRP_DBM, study.targets(duty.place)
        level = duty.limit[entry] - gain_db - 20 * (duty.rule.sum != "carrier")
        models, setting = study.models(duty.rule, duty.frequency_mhz[now])
        bounds = study.engine.summed_bounds(targets, duty.sectors[now], models, setting, np.ones(1))
        nearest = study.engine.nearest(targets, duty.sectors[now], models[0])[:, :2]
        points = np.vstack([targets.points[bounds > 10 ** (level / 10)], nearest])
        (values,), _ = study.engine.fields(points, duty.sectors[now], models, setting)
        over = values > level
        (agreed,), (exact,) = before.engine.fields(
            points[over], old, *before.models(duty.rule, then.frequency_mhz[old])
        )
        rise_db = values[over] + duty.power_dbm[entry] - agreed - then.power_dbm[old_entry]
        return bool((exact & (rise_db <= _SAME_FIELD_DB)).all())
