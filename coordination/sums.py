"""Rules whose figure is more than one sector's highest field: sums, shares of points, and chosen paths.

The plain search has already bounded each sector alone. Only groups that it leaves within 20 dB of the limit
are worked point by point, the most promising points first, until bounds show that the rest cannot matter.
"""

import math
from functools import reduce

import numpy as np
import pandas as pd
import shapely
from shapely.geometry.base import BaseGeometry

from borderfield.coordination.agreement import Rule
from borderfield.coordination.places import Place
from borderfield.coordination.search import new_findings
from borderfield.coordination.study import Duty, Study
from borderfield.core.units import KILOWATT_ERP_AS_EIRP_DBM, Array, Flags, Floats, Ints, Record, Records
from borderfield.geo.geodesy import courses, destinations
from borderfield.geo.offset import joined

_CONTRIBUTORS = 5
_VALUES_AT_ONCE = 2_000_000
# Straight pieces this long stay within about 10 m of the geodesic.
_PATH_STEP_M = 20_000


def needs_a_second_look(rule: Rule) -> bool:
    return rule.sum != "carrier" or rule.crossing_border or bool(rule.range_km or rule.allowed_percent)


def refine(study: Study, duty: Duty, alone: Records) -> tuple[Records, Array]:
    """Each sector gets its group's finding, and the names of the group's largest contributors."""
    findings = new_findings(duty.limit - study.job.spare_db - 0.02, duty.limit)
    contributors = np.full(len(alone), "", dtype=object)
    most = 10 ** (np.max([alone[name]["value"] for name in ("computed", "missing", "skipped")], axis=0) / 10)
    groups = list(pd.Series(most).groupby(study.groups(duty.rule, duty.sectors)).indices.values())
    border = _border_to_cross(study, duty)
    for done, members in enumerate(map(np.asarray, groups)):
        study.progress(f"{duty.place.home} toward {duty.place.neighbour}, {duty.rule.name}", done, len(groups))
        finding = findings[members[duty.limit[members].argmin()]].copy()
        if study.job.exhaustive or _decibels(most[members].sum()) > finding["floor"]:
            contributors[members] = _Group(study, duty, members, border).work_out(finding)
        else:
            finding["skipped"] = alone["skipped"][members[most[members].argmax()]]
            finding["skipped"]["value"] = _decibels(most[members].sum())
        findings[members] = finding
    # Distances are each sector's own.
    lon, lat = study.sectors[["longitude", "latitude"]].to_numpy(float)[duty.sectors].T
    for spot in (findings[name] for name in ("computed", "missing", "skipped")):
        spot["distance_km"] = courses(lon, lat, np.column_stack([spot["longitude"], spot["latitude"]]))[1] / 1000
    findings["needed_km"] = np.where(findings["missing"]["value"] > duty.limit, alone["needed_km"], 0)
    return findings, contributors


def _border_to_cross(study: Study, duty: Duty) -> BaseGeometry | None:
    if not duty.rule.crossing_border:
        return None
    border = joined(study.places.line(Place(duty.place.home, duty.place.neighbour)).pieces)
    shapely.prepare(border)
    return border


def powers_over_limit(study: Study, duty: Duty, members: Ints) -> Floats:
    """[member, point]: its part of a sum, as a share of the limit, at the points where the sum must come down."""
    return _Group(study, duty, members, _border_to_cross(study, duty)).over(10 ** (duty.limit[members].min() / 10))


def _decibels(power: float) -> float:
    return 10 * math.log10(power) if power > 0 else -math.inf


class _Group:
    """Sectors whose fields are added as powers, at the points that the rule counts for them."""

    def __init__(self, study: Study, duty: Duty, members: Ints, border: BaseGeometry | None) -> None:
        self._study, self._rule, self._border = study, duty.rule, border
        self._sectors = duty.sectors[members]
        self._models, self._setting = study.models(duty.rule, duty.frequency_mhz[members])
        self._weight = 10 ** ((duty.power_dbm[members] - KILOWATT_ERP_AS_EIRP_DBM) / 10)
        masts, self._mast_of = np.unique(study.engine.mast_of[self._sectors], return_inverse=True)
        self._masts = study.engine.masts[masts]
        targets = study.targets(duty.place)
        bounds = study.engine.summed_bounds(targets, self._sectors, self._models, self._setting, self._weight)
        # As on any line, each site's nearest point is tested. A share counts only the evenly spaced ones.
        nearest = np.unique(study.engine.nearest(targets, self._sectors, self._models[0])[:, :2], axis=0)
        nearest = nearest[:0] if duty.rule.allowed_percent or len(masts) > 100 else nearest
        self._points = np.vstack([targets.points, nearest])
        self._bounds = np.append(bounds, np.full(len(nearest), np.inf))
        if duty.rule.range_km:
            lengths_m = (courses(mast["longitude"], mast["latitude"], self._points)[1] for mast in self._masts)
            counted = reduce(np.minimum, lengths_m) <= 1000 * duty.rule.range_km
            self._points, self._bounds = self._points[counted], self._bounds[counted]
        if border is not None and duty.rule.allowed_percent:
            counted = np.asarray(self._admitted(self._points).any(axis=0))
            self._points, self._bounds = self._points[counted], self._bounds[counted]

    def work_out(self, finding: Record) -> str:
        """Fill in the finding, and return the largest contributors at its point."""
        if not len(self._points):
            return ""
        # The figure is the value that only the allowed share of points exceeds.
        allowed = self._allowed

        def deciding(values: Floats) -> int:
            return int(np.argpartition(-values, allowed)[allowed])

        known, most = np.zeros(len(self._points)), self._bounds.copy()
        done, lacking = np.zeros((2, len(self._points)), dtype=bool)
        waiting, size = np.argsort(-self._bounds, kind="stable"), max(32, allowed + 1)
        floor = 10 ** (finding["floor"] / 10)
        while len(waiting):
            size = max(1, min(size, _VALUES_AT_ONCE // len(self._sectors)))
            some, waiting, size = waiting[:size], waiting[size:], 2 * size
            powers, exact = self._powers(self._points[some])
            known[some], most[some] = (powers * exact).sum(axis=0), powers.sum(axis=0)
            done[some], lacking[some] = True, (~exact & (powers > 0)).any(axis=0)
            if not self._study.job.exhaustive:
                waiting = waiting[self._bounds[waiting] > max(floor, known[deciding(known)])]
        spots = {"computed": known, "skipped": np.where(done, known, most)} | (
            {"missing": most} if lacking.any() else {}
        )
        for name, values in spots.items():
            at = deciding(values)
            finding[name] = (_decibels(values[at]), *self._points[at], np.nan)
        return self._largest(deciding(known)) if self._rule.sum != "carrier" else ""

    def over(self, limit: float) -> Floats:
        points, size = self._points[self._bounds > limit], max(1, _VALUES_AT_ONCE // len(self._sectors))
        parts = [np.empty((len(self._sectors), 0))]
        for first in range(0, len(points), size):
            shares = self._powers(points[first : first + size])[0] / limit
            parts.append(shares[:, shares.sum(axis=0) > 1])
        shares = np.hstack(parts)
        return shares[:, np.argsort(-shares.sum(axis=0), kind="stable")[self._allowed :]]

    @property
    def _allowed(self) -> int:
        return int(len(self._points) * self._rule.allowed_percent / 100 + 1e-9)

    def _powers(self, points: Floats) -> tuple[Floats, Flags]:
        fields, exact = self._study.engine.fields(points, self._sectors, self._models, self._setting)
        return self._weight[:, None] * 10 ** (fields / 10) * self._admitted(points)[self._mast_of], exact

    def _largest(self, point: int) -> str:
        powers, exact = self._powers(self._points[point : point + 1])
        known = (powers * exact)[:, 0]
        names = self._study.sectors["sector_id"].iloc[self._sectors].tolist()
        order = np.argsort(-known, kind="stable")[:_CONTRIBUTORS]
        return "; ".join(f"{names[i]} ({_decibels(known[i]):.1f})" for i in order if known[i] > 0)

    def _admitted(self, points: Floats) -> Flags:
        """For each mast and point: whether the rule counts that path."""
        admitted = np.ones((len(self._masts), len(points)), dtype=bool)
        if self._border is not None and len(points):
            for row, mast in zip(admitted, self._masts, strict=True):
                start = mast["longitude"], mast["latitude"]
                azimuth_deg, length_m = courses(*start, points)
                # A metre too far, so that a path which ends on the border crosses it.
                along_m = (length_m[:, None] + 1) * np.linspace(0, 1, int(length_m.max() / _PATH_STEP_M) + 2)
                paths = shapely.linestrings(destinations(*start, azimuth_deg[:, None], along_m))
                row[:] = shapely.intersects(self._border, paths)
        return admitted
