"""The figures of the rules that limit a field strength."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from borderfield.coordination import sums
from borderfield.coordination.official_search import official_figures
from borderfield.coordination.outcomes import NO_TERRAIN, outcome, rounded_up
from borderfield.coordination.places import Place
from borderfield.coordination.search import new_findings
from borderfield.coordination.study import Duty, Study
from borderfield.coordination.tiles import tiles_needed
from borderfield.core.units import KILOWATT_ERP_AS_EIRP_DBM, Floats, Records
from borderfield.propagation.model import LONGEST_PATH_KM, Model


def field_outcomes(study: Study, duties: Sequence[Duty]) -> Iterator[tuple[Duty, pd.DataFrame]]:
    """Rules on one line are searched together, so that they share their profiles."""
    batches: defaultdict[tuple[Place, str, float], list[Duty]] = defaultdict(list)
    for duty in duties:
        batches[duty.place, study.model_name(duty.rule), _longest_km(study, duty)].append(duty)
    for batch in batches.values():
        for duty, findings in zip(batch, _search(study, batch), strict=True):
            contributors = np.full(len(findings), "", dtype=object)
            if sums.needs_a_second_look(duty.rule):
                findings, contributors = sums.refine(study, duty, findings)
            rows = _outcome(study, duty, findings).assign(contributors=contributors)
            if study.job.official_search and study.model_name(duty.rule) == "hcm":
                computed = (rows["basis"] == "computed").to_numpy()
                rows = rows.join(official_figures(study, duty, computed, rows["field_dbuvm"].to_numpy()))
            yield duty, rows


def _longest_km(study: Study, duty: Duty) -> float:
    """A model with no tight ceiling must not spend its time on points that the rule does not count."""
    rule = duty.rule
    if rule.range_km and rule.sum == "carrier" and study.models(rule, duty.frequency_mhz[:1])[0][0].whole_path:
        return rule.range_km + 0.001
    return LONGEST_PATH_KM


def _search(study: Study, duties: Sequence[Duty]) -> Iterator[Records]:
    """Each duty's findings, in dB(µV/m) at the sector's own power."""
    models: list[Model] = []
    asked = []
    for duty in duties:
        needed, setting = study.models(duty.rule, duty.frequency_mhz)
        models += [model for model in needed if model not in models]
        groups = study.groups(duty.rule, duty.sectors)
        # If no member of a sum is above this floor, neither is the sum.
        limit = duty.limit - _gain_db(duty) - 10 * np.log10(np.bincount(groups)[groups])
        setting = np.array([models.index(model) for model in needed])[setting]
        asked.append(pd.DataFrame({"sector": duty.sectors, "setting": setting, "limit": limit}))
    # Two limits on one figure need one search, down to the lower of them.
    grouped = pd.concat(asked).groupby(["sector", "setting"], as_index=False)
    probes, probe_of = grouped.min(), grouped.ngroup().to_numpy()
    place, done = duties[0].place, 0

    def advance(count: int) -> None:
        nonlocal done
        done += count
        study.progress(f"{place.home} toward {place.neighbour}, {duties[0].rule.place}", done, len(probes))

    advance(0)
    limit = probes["limit"].to_numpy()
    findings = study.engine.search(
        study.targets(place),
        probes["sector"].to_numpy(),
        models,
        probes["setting"].to_numpy(),
        # The last 0.02 dB keep a rounded bound more than 20 dB under its limit.
        new_findings(limit - study.job.spare_db - 0.02, limit),
        exhaustive=study.job.exhaustive,
        longest_km=_longest_km(study, duties[0]),
        advance=advance,
    )
    for duty, own in zip(
        duties, np.split(findings[probe_of], np.cumsum([len(one) for one in asked[:-1]])), strict=True
    ):
        for name in ("computed", "missing", "skipped"):
            own[name]["value"] += _gain_db(duty)
        yield own


def _gain_db(duty: Duty) -> Floats:
    return duty.power_dbm - KILOWATT_ERP_AS_EIRP_DBM


def _outcome(study: Study, duty: Duty, findings: Records) -> pd.DataFrame:
    computed, missing, skipped = (findings[name] for name in ("computed", "missing", "skipped"))
    is_computed = (computed["value"] >= skipped["value"]) & np.isfinite(computed["value"])
    worst = np.where(is_computed, computed, skipped)
    # With no terrain along the whole line, the bound on what is missing is all there is.
    worst = np.where(np.isfinite(worst["value"]), worst, missing)
    field, missing_bound = rounded_up(worst["value"]), rounded_up(missing["value"])
    exceeds = rounded_up(computed["value"]) > duty.limit
    undetermined = ~exceeds & (missing_bound > duty.limit)
    incomplete = np.isfinite(missing_bound) & (missing_bound >= field)
    tiles = np.full(len(field), "", dtype=object)
    wanting = incomplete & (missing_bound > duty.limit)
    tiles[wanting] = tiles_needed(study, duty, wanting, findings[wanting])
    return outcome(
        duty,
        exceeds,
        undetermined,
        field_dbuvm=field,
        limit_dbuvm=duty.limit,
        margin_db=(duty.limit - field).round(6),
        basis=np.where(is_computed, "computed", "bound"),
        longitude=worst["longitude"],
        latitude=worst["latitude"],
        distance_km=worst["distance_km"],
        value=field,
        model=study.model_name(duty.rule),
        model_frequency_mhz=duty.frequency_mhz,
        power_dbm=duty.power_dbm,
        terrain=np.where(incomplete, "incomplete", "used") if study.engine.has_terrain else NO_TERRAIN,
        missing_bound_dbuvm=np.where(incomplete, missing_bound, np.nan),
        missing_tiles=tiles,
        reduce_power_db=study.powers.cut_db(duty.rule, duty.sectors, np.maximum(field, missing_bound) - duty.limit),
    )
