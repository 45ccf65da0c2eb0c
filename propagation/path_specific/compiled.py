"""P.1812 and P.452 behind the interface that the search uses."""

import math
from functools import cache, lru_cache
from typing import Any, NamedTuple

import numpy as np

from borderfield.core.errors import InputError, require_range
from borderfield.core.jit import callback, subroutine
from borderfield.core.units import Floats, Record
from borderfield.propagation import model
from borderfield.propagation.model import LINK, Model, Term
from borderfield.propagation.path_specific import ceilings, editions, mechanisms
from borderfield.propagation.path_specific.analysis import Link
from borderfield.propagation.path_specific.inputs import DELTA_N, N0, checked_link
from borderfield.propagation.path_specific.mechanisms import Edition, Losses, field_dbuvm

_ENDS_KM = 15.0
_NO_COAST_KM = 500.0
_GUARD_DB = 0.002


class _Settings(NamedTuple):
    """All are floats, as a kernel finds them in a row of an array."""

    frequency_ghz: float
    time_percent: float
    rx_height_m: float
    vertical: float
    delta_n: float
    n0: float
    is_p452: float
    location_db: float
    scatter_db: float
    scatter_time_db: float
    scatter_gas_db_per_km: float
    # On a path with no sea, half sea and all sea. A parabola through them is true to 1e-6 dB.
    land_gas_db_per_km: float
    mixed_gas_db_per_km: float
    sea_gas_db_per_km: float


@subroutine
def _coasts_km(link: Record) -> tuple[float, float]:
    """§3.4: from each end to the first boundary of land and sea."""
    if link.sea_km == 0:
        return _NO_COAST_KM, _NO_COAST_KM
    first, last, step_km = 1, link.steps - 1, link.length_km / link.steps
    while not link.sea[first]:
        first += 1
    while not link.sea[last]:
        last -= 1
    return (first - 0.5) * step_km, (link.steps - last - 0.5) * step_km


@subroutine
def _inputs(s: _Settings, link: Record) -> tuple[Link, Edition, Floats]:
    """Also the ground with its clutter."""
    middle_deg, share = (
        link.latitude[link.steps // 2] + link.latitude[(link.steps + 1) // 2],
        link.sea_km / link.length_km,
    )
    ends = s.frequency_ghz, s.time_percent, link.tx_height_m, s.rx_height_m
    inputs = Link(*ends, s.vertical > 0, middle_deg / 2, s.delta_n, s.n0, *_coasts_km(link))
    bend = 4 * s.mixed_gas_db_per_km - 2 * (s.land_gas_db_per_km + s.sea_gas_db_per_km)
    gas = s.land_gas_db_per_km + share * (s.sea_gas_db_per_km - s.land_gas_db_per_km + (1 - share) * bend)
    edition = Edition(s.scatter_db, s.scatter_time_db, s.scatter_gas_db_per_km, gas, s.is_p452 > 0, False)
    x, h, clutter_m, tops_m = link.distance_km, link.height_m, link.clutter_m, link.scratch[: link.steps + 1]
    bare_km, d = editions.P452_BARE_KM * s.is_p452, link.length_km
    for i in range(len(tops_m)):
        tops_m[i] = h[i] + (clutter_m[i] if (x[i] >= bare_km) & (d - x[i] >= bare_km) else 0.0)
    return inputs, edition, tops_m


@subroutine
def _gap(h: Floats) -> slice:
    """From the first missing height to the last."""
    start, stop = 0, len(h)
    while start < stop and not math.isnan(h[start]):
        start += 1
    while start < stop and not math.isnan(h[stop - 1]):
        stop -= 1
    return slice(start, stop)


@subroutine
def _loss_db(s: _Settings, losses: Losses) -> float:
    """§4.9."""
    return losses.combined_db if s.is_p452 else max(losses.line_of_sight_db, losses.combined_db - s.location_db)


@subroutine
def _short_path_db(s: _Settings, length_km: float) -> float:
    """The least loss that P.1812 gives to any path."""
    return mechanisms.free_space_db(s.frequency_ghz, length_km) + mechanisms.focusing_db(length_km, s.time_percent)


def _field(settings_at: Any, link: Record) -> float:
    s, end = settings_at[0], link.steps + 1
    x, h, zone = link.distance_km[:end], link.height_m[:end], link.zone[:end]
    if math.isnan(h[0] + h[-1]):
        return math.nan
    if not s.is_p452 and link.length_km < editions.P1812_SHORTEST_KM:
        return field_dbuvm(s.frequency_ghz, _short_path_db(s, link.length_km))
    inputs, edition, tops_m = _inputs(s, link)
    if model.any_missing(h):
        least_db = ceilings.from_the_ends_db(inputs, edition, x, h, tops_m, zone, _gap(h)) - s.location_db
        link.ceiling_dbuvm = field_dbuvm(s.frequency_ghz, least_db) + _GUARD_DB
        return math.nan
    return field_dbuvm(s.frequency_ghz, _loss_db(s, mechanisms.losses_along(inputs, edition, x, h, tops_m, zone)[0]))


def _terms(s: _Settings, link: Record) -> list[Term]:
    name, d, end = "P.452" if s.is_p452 else "P.1812", link.length_km, link.steps + 1
    where = f"{d:.3f} km, {1000 * s.frequency_ghz:g} MHz, {s.time_percent:g} % of time"
    if not s.is_p452 and d < editions.P1812_SHORTEST_KM:
        field = field_dbuvm(s.frequency_ghz, _short_path_db(s, d))
        return [Term("free space for 1 kW e.r.p.", field, f"{where}; too short for P.1812")]
    inputs, edition, tops_m = _inputs(s, link)
    profile = link.distance_km[:end], link.height_m[:end], tops_m, link.zone[:end]
    losses, path = mechanisms.losses_along(inputs, edition, *profile)
    horizons = f"horizons at {path.tx_horizon_km:.2f} and {path.rx_horizon_km:.2f} km"
    climate = f"β0 {path.beta0_percent:.2f} %, {100 * path.sea_share:.0f} % sea, ΔN {s.delta_n:g}, N0 {s.n0:g}"
    others = f"ducting {losses.ducting_db:.2f}, troposcatter {losses.troposcatter_db:.2f}"
    diffracted_db = losses.line_of_sight_db + losses.diffraction_db
    terms = [
        Term(f"{name}: free space for 1 kW e.r.p.", field_dbuvm(s.frequency_ghz, losses.free_space_db), where),
        Term("focusing and multipath", losses.free_space_db - losses.line_of_sight_db, horizons),
        Term("diffraction", -losses.diffraction_db, f"median {losses.median_diffraction_db:.2f}; {climate}"),
        Term(
            "combining the mechanisms",
            diffracted_db - losses.combined_db,
            f"losses: so far {diffracted_db:.2f}, {others}",
        ),
    ]
    return terms + [Term("locations, and the floor", losses.combined_db - _loss_db(s, losses), "")] * (not s.is_p452)


@cache
def _compiled() -> Any:
    return callback(_field, _Settings(*[0.0] * len(_Settings._fields)), LINK)


def _model(link: Link, by_sea: list[Edition], location_db: float) -> Model:
    edition, is_p452 = by_sea[0], by_sea[0].blends_by_slope
    basic = link.frequency_ghz, link.time_percent, link.rx_height_m, link.vertical, link.delta_n, link.n0, is_p452
    settings = _Settings(*map(float, (*basic, location_db, *edition[:3], *(one.gas_db_per_km for one in by_sea))))
    lengths_km = model.CEILING_DISTANCES_KM
    if is_p452:
        least_db = ceilings.over_any_terrain_db(link, edition, lengths_km)
    else:
        least_db = np.array([_short_path_db(settings, d) for d in lengths_km])
    row = model.falling(field_dbuvm(link.frequency_ghz, 0.0) - least_db + _GUARD_DB).astype(np.float32)
    return Model(
        compiled=_compiled,
        terms=_terms,
        settings=settings,
        ceilings=np.broadcast_to(row, (4, len(model.CEILING_HEIGHTS_M), len(row))),
        sea_exponent=1.0,
        near_km=_ENDS_KM,
        far_km=_ENDS_KM,
        rx_height_m=link.rx_height_m,
        sampling="zoned",
        whole_path=True,
        shortest_km=0.0 if is_p452 else editions.P1812_SHORTEST_KM,
        lowest_antenna_m=1.0,
    )


def _link(
    name: str,
    frequency_mhz: float,
    time_percent: float,
    rx_height_m: float,
    polarisation: str = "V",
    delta_n: float = DELTA_N,
    n0: float = N0,
) -> Link:
    """With stand-ins for what each path has of its own."""
    require_range(f"{name} along a line: frequency_mhz", frequency_mhz, 100, 6000)
    require_range(f"{name} along a line: time_percent", time_percent, 1, 50)
    return checked_link(name, frequency_mhz, time_percent, 1, rx_height_m, polarisation, 0, delta_n, n0, 0, 0)


@lru_cache(maxsize=64)
def prepare_p1812(
    *,
    location_percent: float = 50.0,
    location_sigma_db: float | None = None,
    area_width_m: float = 500.0,
    rx_clutter_m: float = 10.0,
    **options: Any,
) -> Model:
    link = _link("P.1812", **options)
    if location_sigma_db is None:  # §4.7
        in_clutter = min(max(1 - (link.rx_height_m - rx_clutter_m) / 10, 0.0), 1.0)
        location_sigma_db = in_clutter * (0.52 + 0.024 * link.frequency_ghz) * math.pow(area_width_m, 0.28)
    return _model(link, [editions.p1812()] * 3, mechanisms.inverse_normal(location_percent / 100) * location_sigma_db)


@lru_cache(maxsize=64)
def prepare_p452(
    *, location_percent: float = 50.0, pressure_hpa: float = 1013.0, temperature_c: float = 15.0, **options: Any
) -> Model:
    if location_percent != 50:
        raise InputError(f"P.452: location_percent is {location_percent:g}, but the model has no location variability.")
    link = _link("P.452", **options)
    return _model(
        link, [editions.p452(link.frequency_ghz, sea, 0, pressure_hpa, temperature_c) for sea in (0, 0.5, 1)], 0
    )
