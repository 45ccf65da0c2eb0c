"""How much a sector's antenna loses toward a direction, and the least that it can lose toward several."""

import math

import numpy as np

from borderfield.core.jit import inline, subroutine
from borderfield.core.units import Record

EFFECTIVE_EARTH_RADIUS_KM = 8495.0
_VERTICAL_FLOOR_DB, _TOTAL_FLOOR_DB = 20.0, 25.0

# Tilts are positive downward. An infinite beamwidth means no loss in that plane.
ANTENNA = np.dtype(
    [
        ("azimuth_deg", "f8"),
        ("mechanical_tilt_deg", "f8"),
        ("electrical_tilt_deg", "f8"),
        ("beamwidth_deg", "f8"),
        ("vertical_beamwidth_deg", "f8"),
    ]
)


@subroutine
def elevation_deg(rise_m: float, distance_km: float) -> float:
    """The angle at which a ray leaves for a point that is `rise_m` above the antenna."""
    return math.degrees(math.atan(rise_m / (1000 * distance_km)) - distance_km / (2 * EFFECTIVE_EARTH_RADIUS_KM))


@subroutine
def elevations_deg(low_m: float, high_m: float, least_km: float, most_km: float) -> tuple[float, float]:
    """The range of `elevation_deg` over ranges of rise and distance."""
    curvature_deg = math.degrees((most_km - least_km) / (2 * EFFECTIVE_EARTH_RADIUS_KM))
    low_deg = elevation_deg(low_m, least_km) - curvature_deg if low_m < 0 else elevation_deg(low_m, most_km)
    high_deg = elevation_deg(high_m, most_km) + curvature_deg if high_m < 0 else elevation_deg(high_m, least_km)
    return low_deg, high_deg


@inline
def _turn_deg(angle_deg: float) -> float:
    """Brought into -180 to 180."""
    return angle_deg - 360 * math.floor(angle_deg / 360 + 0.5)


@subroutine
def in_antenna_frame(antenna: Record, azimuth_deg: float, elevation_deg: float) -> tuple[float, float]:
    """A direction as the antenna sees it, once it is turned to its azimuth and tipped mechanically."""
    aside_deg = _turn_deg(azimuth_deg - antenna.azimuth_deg)
    if antenna.mechanical_tilt_deg == 0:
        return aside_deg, elevation_deg
    aside, up, tilt = (
        math.radians(aside_deg),
        math.radians(elevation_deg),
        math.radians(antenna.mechanical_tilt_deg),
    )
    ahead = math.cos(up) * math.cos(aside)
    forward = math.cos(tilt) * ahead - math.sin(tilt) * math.sin(up)
    sideways = math.cos(up) * math.sin(aside)
    upward = math.sin(tilt) * ahead + math.cos(tilt) * math.sin(up)
    return math.degrees(math.atan2(sideways, forward)), math.degrees(math.atan2(upward, math.hypot(sideways, forward)))


@inline
def _beam_loss_db(antenna: Record, aside_deg: float, off_beam_deg: float) -> float:
    vertical_db = min(12 * (off_beam_deg / antenna.vertical_beamwidth_deg) ** 2, _VERTICAL_FLOOR_DB)
    return float(min(12 * (aside_deg / antenna.beamwidth_deg) ** 2 + vertical_db, _TOTAL_FLOOR_DB))


@subroutine
def loss_db(antenna: Record, azimuth_deg: float, elevation_deg: float) -> float:
    aside_deg, up_deg = in_antenna_frame(antenna, azimuth_deg, elevation_deg)
    return _beam_loss_db(antenna, aside_deg, up_deg + antenna.electrical_tilt_deg)


@subroutine
def least_loss_db(antenna: Record, azimuth_deg: float, spread_deg: float, low_deg: float, high_deg: float) -> float:
    """At most the loss toward any azimuth within the spread, at any elevation from low to high."""
    aside_deg = abs(_turn_deg(azimuth_deg - antenna.azimuth_deg))
    tilt_deg = abs(antenna.mechanical_tilt_deg)
    if tilt_deg:
        # Tipping the antenna moves no direction by more than the tilt.
        steepest_deg = max(abs(low_deg), abs(high_deg))
        swing = math.sin(math.radians(tilt_deg)) / math.cos(math.radians(steepest_deg))
        spread_deg += math.degrees(math.asin(swing)) if steepest_deg + tilt_deg < 89 else 180.0
        low_deg, high_deg = low_deg - tilt_deg, high_deg + tilt_deg
    off_beam_deg = max(low_deg + antenna.electrical_tilt_deg, -high_deg - antenna.electrical_tilt_deg, 0.0)
    return _beam_loss_db(antenna, max(aside_deg - spread_deg, 0.0), off_beam_deg)


@subroutine
def horizontal_loss_db(antenna: Record, azimuth_deg: float, spread_deg: float) -> float:
    """The least loss within the spread of azimuths, at the elevation of the beam."""
    aside_deg = abs(_turn_deg(azimuth_deg - antenna.azimuth_deg))
    return _beam_loss_db(antenna, max(aside_deg - spread_deg, 0.0), 0.0)
