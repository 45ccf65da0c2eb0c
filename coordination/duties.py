"""Which agreement holds toward each neighbour, which neighbours are within reach, and which rules apply."""

from collections.abc import Iterator, Sequence
from datetime import date
from functools import cache, reduce

import numpy as np

from borderfield.coordination import conditions
from borderfield.coordination.agreement import Agreement, Rule
from borderfield.coordination.places import POINT_REACH_KM, Place
from borderfield.coordination.study import Duty, Study
from borderfield.core.errors import InputError
from borderfield.core.units import KILOWATT_ERP_AS_EIRP_DBM, Flags, Floats, Ints
from borderfield.propagation.model import LONGEST_PATH_KM


def _in_force(agreements: Sequence[Agreement], home: str, neighbour: str, day: date) -> list[Agreement]:
    binding = [agreement for agreement in agreements if agreement.binds(home, neighbour)]
    # A supplement cannot stand in for an agreement that has lapsed.
    main = [agreement for agreement in binding if not agreement.supplements] or binding
    if main and not any(agreement.in_force(day) for agreement in main):
        lapsed = main[0]
        raise InputError(
            f"'{lapsed.name}' is valid from {lapsed.valid_from or 'any day'} to {lapsed.valid_until or 'any day'}, "
            f"so no agreement holds between {home} and {neighbour} on {day}. Give another, or another --date."
        )
    return [agreement for agreement in binding if agreement.in_force(day)]


def _displaced(study: Study, held: list[Agreement], home: str, neighbour: str, day: date, sectors: Ints) -> Flags:
    """Where the pair's own agreement takes a general one's place: it frees the sector, or limits its carrier."""
    own = [agreement for agreement in held if agreement.parties and not agreement.supplements]
    ranges = [[agreement.carriers_mhz] for agreement in own if agreement.no_coordination]
    ranges += [
        [agreement.carriers_mhz, rule.when.carriers_mhz or agreement.carriers_mhz]
        for agreement, rule in _rules(own, home, neighbour, day)
        if rule.kind == "limit_dbuvm" and not rule.advisory and not rule.protects_mhz
    ]
    displaced = np.zeros(len(sectors), dtype=bool)
    for bands in ranges:
        displaced |= np.all(
            [conditions.in_band(study.sectors.iloc[sectors], band, wholly=True) for band in bands], axis=0
        )
    return displaced


def _rules(agreements: Sequence[Agreement], home: str, neighbour: str, day: date) -> list[tuple[Agreement, Rule]]:
    return [
        (agreement, rule)
        for agreement in agreements
        for rule in agreement.rule
        if rule.in_force(day) and home in (rule.sites_of or [home]) and neighbour in (rule.toward or [neighbour])
    ]


def find_duties(study: Study, agreements: Sequence[Agreement], named: Sequence[str], day: date) -> list[Duty]:
    for agreement in agreements:
        lapsed = [rule.name for rule in agreement.rule if not (rule.in_force(day) and agreement.in_force(day))]
        if lapsed:
            study.note(f"Not in force on {day}: {', '.join(lapsed)} ({agreement.name}).")
        for rule in agreement.rule:
            for name in conditions.unknown_operators(rule, study.sectors):
                study.note(f"No row has the operator '{name}' of the rule '{rule.name}'. Check its spelling.")
    homes = study.sectors["country"].to_numpy(str)
    return [
        duty
        for home in sorted(set(homes.tolist()))
        for duty in _duties_of(study, agreements, home, np.flatnonzero(homes == home), named, day)
    ]


def _duties_of(
    study: Study, agreements: Sequence[Agreement], home: str, sectors: Ints, named: Sequence[str], day: date
) -> Iterator[Duty]:
    borders = study.places.borders
    lon, lat = study.sectors[["longitude", "latitude"]].to_numpy(float)[sectors].T
    first = study.sectors.iloc[sectors[0]]
    whose = f"{first['source']}, row {first['row']}: this site and {len(sectors) - 1:,} more rows are in {home}"
    if list(named) == [home]:
        raise InputError(f"{whose}, which is the neighbour. If they stand just across the line, give --country.")
    partners = named or sorted(borders.names)
    if not any(agreement.binds(home, code) for agreement in agreements for code in partners if code != home):
        toward = f" with {' or '.join(named)}" if named else ""
        raise InputError(
            f"{whose}, which has no agreement{toward} in this run. Add --agreement cept-700, or give --country."
        )
    candidates = [code for code in named or borders.within(LONGEST_PATH_KM, lon, lat) if code != home]
    held = {code: _in_force(agreements, home, code, day) for code in candidates}
    rules = {code: _rules(held[code], home, code, day) for code in candidates}

    @cache
    def reach_km(agreement: int, rule: int) -> Floats:
        return _reach_km(study, agreements[agreement], agreements[agreement].rule[rule], sectors)

    def farthest_km(pairs: list[tuple[Agreement, Rule]]) -> Floats:
        each = [reach_km(agreements.index(agreement), agreement.rule.index(rule)) for agreement, rule in pairs]
        return reduce(np.maximum, each, np.zeros(len(sectors)))

    any_rule_km = farthest_km([pair for pairs in rules.values() for pair in pairs])
    # Every sector is checked toward its nearest neighbour, so that it has a margin.
    nearest_km, nearest = np.full(len(sectors), LONGEST_PATH_KM), np.full(len(sectors), "", dtype="U2")
    away_km = {code: borders.least_box_distance_km(code, lon, lat) for code in candidates}
    for code in sorted(candidates, key=lambda code: away_km[code].mean()):
        near = away_km[code] < np.maximum(any_rule_km, nearest_km * bool(rules[code]))
        away_km[code][near] = borders.least_distance_km(code, lon[near], lat[near])
        if any(key[:2] == (home, code) for key in borders.lines):
            away_km[code][:] = 0  # an agreed line may lie anywhere, such as out at sea
        if rules[code]:
            nearest[away_km[code] < nearest_km] = code
            nearest_km = np.minimum(nearest_km, away_km[code])

    for code in candidates:
        if named and not held[code]:
            raise InputError(f"No agreement in this run holds between {home} and {code}. Add --agreement cept-700.")
        chosen = (away_km[code] < farthest_km(rules[code])) | (nearest == code)
        whole = any(rule.sum != "carrier" or rule.kind == "max_sites" for _, rule in rules[code])
        if named or (chosen.any() and (study.job.exhaustive or whole)):
            chosen = away_km[code] <= LONGEST_PATH_KM
        displaced = _displaced(study, held[code], home, code, day, sectors)
        duties: list[Duty] = []
        for agreement, rule in rules[code]:
            bound = chosen & ~(displaced & (agreement.parties is None))
            duties += _duty(study, agreement, rule, home, code, sectors[bound]) if bound.any() else []
            if (chosen & ~bound).any():
                study.note(f"Between {home} and {code}, their own agreement displaces '{agreement.name}'.")
        # Those that this neighbour's own rules could cover, but cannot reach, need no word.
        near = chosen | ((away_km[code] < any_rule_km) & (farthest_km(rules[code]) == 0))
        _say_what_is_unbound(study, held[code], duties, f"{home} toward {code}", code, sectors[near])
        yield from duties


def _say_what_is_unbound(
    study: Study, held: list[Agreement], duties: list[Duty], pair: str, neighbour: str, near: Ints
) -> None:
    """A neighbour never drops out of a sector's verdict without a word."""
    for duty in duties:
        if not duty.rule.advisory:
            near = np.setdiff1d(near, duty.sectors[duty.applies])
    for agreement in sorted(held, key=lambda one: not one.no_coordination):
        covered = conditions.in_band(study.sectors.iloc[near], agreement.carriers_mhz)
        why = "needs no coordination" if agreement.no_coordination else "has no binding rule for this sector"
        study.assume(f"{pair} {why} under '{agreement.name}'", near[covered])
        near = near[~covered]
    study.assume(f"{neighbour} may be within reach, but was not checked: no agreement covers it", near)


def _reach_km(study: Study, agreement: Agreement, rule: Rule, sectors: Ints) -> Floats:
    """Beyond this distance from a country, a sector has more than 20 dB to spare whatever the terrain."""
    if rule.kind != "limit_dbuvm":
        reach_km = np.full(len(sectors), rule.line_km + rule.limit if rule.kind == "min_distance_km" else np.inf)
    else:
        power_dbm, frequency_mhz = study.powers.taken_by(rule, sectors)
        groups = study.groups(rule, sectors)
        lowest = min([rule.limit, *(deal.limits_dbuvm.get(rule.name, np.inf) for deal in agreement.arrangement)])
        level = lowest - study.job.spare_db - 10 * np.log10(np.bincount(groups)[groups])
        live = np.isfinite(power_dbm) & conditions.in_band(study.sectors.iloc[sectors], agreement.carriers_mhz)
        models, setting = study.models(rule, frequency_mhz[live])
        reach_km = np.zeros(len(sectors))
        reach_km[live] = study.engine.reach_km(
            sectors[live], models, setting, (level - power_dbm)[live] + KILOWATT_ERP_AS_EIRP_DBM
        )
    reach_km += POINT_REACH_KM * bool(rule.lat_lon)
    return reach_km.clip(max=np.inf if rule.when.within_km is None else rule.when.within_km + 0.001)


def _duty(study: Study, agreement: Agreement, rule: Rule, home: str, neighbour: str, sectors: Ints) -> Iterator[Duty]:
    rows = study.sectors.iloc[sectors]
    is_preferential = conditions.preferential(agreement, rows, home)
    applies, assumed = conditions.applies(agreement, rule, rows, neighbour, is_preferential)
    otherwise = applies
    if rule.when.preferential_pci is not None and rule.sum == "carrier" and rule.kind != "max_sites":
        otherwise, _ = conditions.applies(agreement, rule, rows, neighbour, np.ones(len(rows)))
    limit, arranged = conditions.limits(agreement, rule, rows, home, neighbour)
    power_dbm, frequency_mhz = study.powers.taken_by(rule, sectors)
    keep: Flags = (applies | otherwise) & np.isfinite(power_dbm)
    if rule.when.within_km is not None and keep.any():
        border = study.targets(Place(home, neighbour))
        keep[keep] = study.engine.nearest(border, sectors[keep])[:, 2] <= rule.when.within_km
    place = study.places.of(agreement, rule, home, neighbour)
    if not keep.any() or place.points == ():
        return
    for note, where in (assumed | arranged).items():
        study.assume(note, sectors[where & keep & applies])
    note = f"the Decision sets no limit in part of {rule.protects_mhz} MHz: the carrier's own density assumed there"
    study.assume(note, study.powers.unset_for(rule, sectors[keep & applies]))
    entries = sectors[keep], limit[keep], applies[keep], otherwise[keep], power_dbm[keep], frequency_mhz[keep]
    yield Duty(agreement, rule, place, *entries)
