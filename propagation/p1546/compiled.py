"""P.1546 behind the interface that the search uses."""

import math
from functools import cache, lru_cache
from typing import Any

import numpy as np

from borderfield.core.errors import require_range
from borderfield.core.jit import callback, subroutine
from borderfield.core.units import Record
from borderfield.propagation import model
from borderfield.propagation.model import LINK, Model, Term
from borderfield.propagation.p1546 import terrain
from borderfield.propagation.p1546.ceilings import ceiling_table
from borderfield.propagation.p1546.method import AREAS, SEA, Path, Settings, field_strength
from borderfield.propagation.p1546.options import checked_settings

# The Settings as numbers, and then three switches.
_Packed = tuple[float, ...]
_HAS_TERRAIN, _AREA_BY_PATH, _SEA_BY_PATH = range(len(Settings._fields), len(Settings._fields) + 3)


@subroutine
def _unpack(packed: _Packed, rx_at_sea: bool, in_warm_sea: bool) -> Settings:
    area = SEA if packed[_AREA_BY_PATH] and rx_at_sea else int(packed[5])
    warm = in_warm_sea if packed[_SEA_BY_PATH] else packed[8] > 0
    return Settings(packed[0], packed[1], packed[2], packed[3], packed[4], area, packed[6], packed[7], warm)


@subroutine
def _inputs(packed: _Packed, link: Record) -> tuple[Settings, Path]:
    settings, end = _unpack(packed, link.sea[link.steps - 1] > 0, link.warm_sea), link.steps + 1
    if packed[_HAS_TERRAIN]:
        return settings, terrain.path_from_profile(
            link.distance_km[:end], link.height_m[:end], link.sea_km, link.tx_height_m, settings.rx_height_m
        )
    land_km = link.length_km - link.sea_km
    return settings, terrain.path_without_terrain(land_km, link.sea_km, link.tx_height_m, link.effective_height_m)


def _field(packed_at: Any, link: Record) -> float:
    settings, path = _inputs(packed_at[0], link)
    if path.has_terrain and math.isnan(path.effective_height_m + path.tx_clearance_deg + path.rx_clearance_deg):
        distance_km, height_m = link.distance_km[: link.steps + 1], link.height_m[: link.steps + 1]
        link.ceiling_height_m = terrain.greatest_effective_height_m(distance_km, height_m, link.tx_height_m)
        return math.nan
    return field_strength(settings, path).field_dbuvm


def _terms(packed: _Packed, link: Record) -> list[Term]:
    settings, path = _inputs(packed, link)
    steps = field_strength(settings, path)
    surfaces = f"land {steps.land_dbuvm:.2f}"
    if path.sea_km:
        surfaces += f", {path.sea_km:.2f} km of {'warm' if settings.warm_sea else 'cold'} sea {steps.sea_dbuvm:.2f}"
    floor_db = np.fmax(steps.troposcatter_dbuvm - steps.curves_dbuvm - steps.clearance_db, 0)
    where = f"{link.length_km:.3f} km, h1 {steps.h1_m:.1f} m, "
    where += f"{settings.frequency_mhz:g} MHz, {settings.time_percent:g} % of time"
    terms = [
        Term("P.1546 curves for 1 kW e.r.p. (§§3-8)", steps.curves_dbuvm, f"{where}; {surfaces}"),
        Term("terrain clearance (§11)", steps.clearance_db, f"angle {path.rx_clearance_deg:.2f}°" * path.has_terrain),
        Term("raised to troposcatter (§13)", floor_db, f"floor {steps.troposcatter_dbuvm:.2f}" * path.has_terrain),
        Term("receiver's height (§9)", steps.rx_height_db, f"{settings.rx_height_m:g} m, {AREAS[settings.rx_area]}"),
        Term("clutter at the base (§10)", steps.tx_clutter_db, ""),
        Term("slope of the path (§14)", steps.slope_db, ""),
        Term("path under 1 km (§15)", steps.short_path_db, ""),
        Term("location variability (§12)", steps.location_db, f"{settings.location_percent:g} % of locations"),
    ]
    capped_db = steps.field_dbuvm - sum(term.db for term in terms)
    return [*terms, Term("limited to the maximum (§2)", capped_db, f"maximum {steps.maximum_dbuvm:.2f}")]


@cache
def _compiled() -> Any:
    return callback(_field, (0.0,) * (_SEA_BY_PATH + 1), LINK)


@lru_cache(maxsize=64)
def prepare(has_terrain: bool = True, **options: Any) -> Model:
    """The model for the keywords of `checked_settings`. Without `rx_area` or `sea`, each path decides."""
    settings = checked_settings(**options)
    require_range("P.1546 along a line: frequency_mhz", settings.frequency_mhz, 100, 4000)
    area_by_path, sea_by_path = "rx_area" not in options, "sea" not in options
    ceilings = ceiling_table(settings, has_terrain, sea_receivers=area_by_path)
    if not sea_by_path:
        ceilings[model.COLD_SEA :] = ceilings[model.WARM_SEA if settings.warm_sea else model.COLD_SEA]
    return Model(
        compiled=_compiled,
        terms=_terms,
        settings=tuple(map(float, [*settings, has_terrain, area_by_path, sea_by_path])),
        ceilings=ceilings,
        sea_exponent=2 / 3,
        near_km=terrain.TX_WINDOW_KM,
        far_km=terrain.RX_WINDOW_KM,
        rx_height_m=settings.rx_height_m,
    )
