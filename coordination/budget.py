"""One sector's figure, term by term, by the same kernels that found it."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from borderfield.coordination.agreement import Rule
from borderfield.coordination.places import Place
from borderfield.coordination.reopening import reopened, rules_of, sectors_named
from borderfield.coordination.run import Run
from borderfield.coordination.study import Study
from borderfield.coordination.sums import needs_a_second_look
from borderfield.coordination.verdicts import worst_first
from borderfield.core.errors import InputError
from borderfield.core.text import shown
from borderfield.core.units import KILOWATT_ERP_AS_EIRP_DBM, Flags, Floats, Ints
from borderfield.masks.emission import Emission
from borderfield.masks.mask import Mask
from borderfield.propagation.model import SHORTEST_PATH_KM, Term


@dataclass(frozen=True, eq=False)
class Budget:
    """The terms add up to the field at `point`."""

    terms: list[Term]
    point: Floats
    profile: pd.DataFrame
    # The field at each point of the line: exact, or a bound for want of terrain.
    line_points: Floats
    line_piece: Ints
    line_dbuvm: Floats
    line_exact: Flags
    emission: Emission
    mask: Mask

    @property
    def field_dbuvm(self) -> float:
        return sum(term.db for term in self.terms)


@dataclass(frozen=True, eq=False)
class Explanation:
    sector: dict[str, Any]  # its row of sectors_as_read
    result: dict[str, Any]  # the row of results that is explained
    rule: Rule
    budget: Budget | None  # none for a rule without a model, or where no path has terrain


def explain(
    run: Run, name: str, elsewhere: Sequence[Path], rule_name: str | None, neighbour: str | None
) -> Explanation:
    """The worst of the sector's results, among those of the rule and the neighbour."""
    rows = run.results[run.results["sector"].isin(sectors_named(run, name))]
    chosen = rows[rows["rule"] == rule_name] if rule_name else rows
    chosen = chosen[chosen["neighbour"] == neighbour.upper()] if neighbour else chosen
    if chosen.empty:
        known = "; ".join(dict.fromkeys(rows["neighbour"] + ", " + rows["rule"])) or "none"
        raise InputError(f"{shown(name)} has no such result. Its neighbours and rules are: {known}.")
    result: dict[str, Any] = {str(key): value for key, value in worst_first(chosen).iloc[0].items()}
    sector = {str(key): value for key, value in run.sectors_as_read.iloc[result["sector"]].items()}
    agreement, rule = next(
        (a, r) for a, r in rules_of(run) if (a.name, r.name) == (result["agreement"], result["rule"])
    )
    if rule.kind != "limit_dbuvm":
        return Explanation(sector, result, rule, None)
    with reopened(run, np.array([result["sector"]]), elsewhere) as study:
        place = study.places.of(agreement, rule, sector["country"], result["neighbour"])
        budget = _budget(study, rule, place, result)
    if budget and not needs_a_second_look(rule):
        gap_db = result["field_dbuvm"] - budget.field_dbuvm
        if gap_db < -0.001 or (result["basis"] == "computed" and gap_db > 0.011):
            raise InputError(
                f"This version finds {budget.field_dbuvm:.2f} where the run has {result['field_dbuvm']:.2f} "
                f"(borderfield {run.record['versions']['borderfield']}). Run the check again."
            )
    return Explanation(sector, result, rule, budget)


def _budget(study: Study, rule: Rule, place: Place, result: dict[str, Any]) -> Budget | None:
    engine, own, line = study.engine, np.zeros(1, dtype=int), study.places.line(place)
    (power_dbm,), frequency_mhz = study.powers.taken_by(rule, own)
    models, setting = study.models(rule, frequency_mhz)
    # Where other sectors or points have a say, the run's own point is the one to explain.
    special = (
        [[result["longitude"], result["latitude"]]]
        if needs_a_second_look(rule)
        else engine.nearest(study.targets(place), own, models[0])[:, :2]
    )
    points = np.vstack([line.points, special])
    (values,), (exact,) = engine.fields(points, own, models, setting)
    values += power_dbm - KILOWATT_ERP_AS_EIRP_DBM
    at = len(points) - 1 if needs_a_second_look(rule) else int(np.where(exact, values, -np.inf).argmax())
    if not (exact[at] and np.isfinite(values[at])):
        return None
    path, sector = engine.one_path(0, models[0], points[at]), study.sectors.iloc[0]
    direction = f"azimuth {path.link.azimuth_deg % 360:.2f}°, elevation {path.elevation_deg:.2f}°"
    if rule.protects_mhz:
        share = f"carrier and mask in the {rule.bandwidth_mhz:g} MHz around {frequency_mhz[0]:g} MHz"
    else:
        share = f"10 log({rule.bandwidth_mhz:g} / {sector['bandwidth_mhz']:g})"
    terms = [
        Term("e.i.r.p. of the carrier, dBm", sector["eirp_dbm"], f"{sector['frequency_mhz']:g} MHz, main beam"),
        Term("to the rule's bandwidth", power_dbm - sector["eirp_dbm"], share),
        Term("to e.r.p. in dB(kW)", path.extra_db - KILOWATT_ERP_AS_EIRP_DBM, "HCM takes 2.1 dB" * bool(path.extra_db)),
        Term(
            "antenna pattern",
            -path.antenna_loss_db,
            direction if path.link.length_km > SHORTEST_PATH_KM else "the site is on the line",
        ),
        *models[0].terms(models[0].settings, path.link),
    ]
    names = ["distance_km", "latitude", "longitude", "height_m", "sea"]
    names += ["zone", "clutter_m"] * (models[0].sampling == "zoned")
    profile = pd.DataFrame({name: path.link[name][: path.link.steps + 1] for name in names}).astype({"sea": bool})
    piece = line.vertex_piece[line.point_vertex]
    return Budget(
        terms,
        points[at],
        profile,
        line.points,
        piece,
        values[:-1],
        exact[:-1],
        study.powers.emission(0),
        study.powers.mask(0),
    )
