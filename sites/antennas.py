"""How much a sector's antenna loses toward a direction, and the least that it can lose toward several."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from borderfield.core.jit import inline, subroutine
from borderfield.core.units import Floats, Record, Records
from borderfield.sites import hcm_codes
from borderfield.sites.patterns import ANGLES_DEG, STEP_DEG, Pattern

EFFECTIVE_EARTH_RADIUS_KM = 8495.0
_VERTICAL_FLOOR_DB, _TOTAL_FLOOR_DB = 20.0, 25.0
_BY_BEAMWIDTHS, _BY_CUTS, _BY_CODES = range(3)
_HORIZONTAL, _VERTICAL = range(2)
_BLOCK_DEG, _BLOCKS = 2, 180
# A code's diagram may rise this little between two nodes of the grid.
_CODE_GUARD_DB = 0.05

# Tilts are positive downward. An infinite beamwidth means no loss in that plane.
ANTENNA = np.dtype(
    [
        ("azimuth_deg", "f8"),
        ("mechanical_tilt_deg", "f8"),
        ("added_tilt_deg", "f8"),  # the electrical tilt that the pattern does not hold already
        ("beamwidth_deg", "f8"),
        ("vertical_beamwidth_deg", "f8"),
        ("kind", "i8"),
        ("pattern", "i8"),
    ]
)


class Patterns(NamedTuple):
    """Indexed by pattern, then by plane."""

    cuts: Floats  # the losses at ANGLES_DEG
    least: Floats  # the least loss in each block of angles
    codes: Records
    deepest_db: Floats  # by pattern: the greatest horizontal loss


def compile_antennas(sectors: pd.DataFrame) -> tuple[Records, Patterns]:
    """The sectors' antennas as the kernels take them."""
    records = np.zeros(len(sectors), dtype=ANTENNA)
    for name in (ANTENNA.names or ())[:5]:
        records[name] = sectors[name]
    keys = list(zip(sectors["pattern"], sectors["omnidirectional"], strict=True))
    numbers = {key: number for number, key in enumerate(dict.fromkeys(keys))}
    records["pattern"] = [numbers[key] for key in keys]
    cuts, codes = np.zeros((len(numbers), 2, len(ANGLES_DEG))), np.zeros((len(numbers), 2), dtype=hcm_codes.CODE)
    kinds = np.full(len(numbers), _BY_BEAMWIDTHS)
    for (pattern, all_round), number in numbers.items():
        if isinstance(pattern, Pattern):
            kinds[number], cuts[number] = _BY_CUTS, (pattern.horizontal_db * (not all_round), pattern.vertical_db)
        elif isinstance(pattern, tuple):
            horizontal = hcm_codes.parse_code(hcm_codes.OMNIDIRECTIONAL if all_round else pattern[0])
            vertical = hcm_codes.parse_code(pattern[1])
            kinds[number], codes[number] = _BY_CODES, [horizontal.item(), vertical.item()]
            # Without an azimuth, a vertical diagram's front half could lie toward any side.
            if all_round and vertical.form not in (hcm_codes.ELECTRICAL, hcm_codes.MECHANICAL):
                kinds[number] = _BY_BEAMWIDTHS
            fields = [hcm_codes.relative_field(horizontal, angle) for angle in ANGLES_DEG]
            cuts[number, _HORIZONTAL] = np.maximum(-20 * np.log10(fields) - _CODE_GUARD_DB, 0)
    records["kind"] = kinds[records["pattern"]]
    nodes = round(_BLOCK_DEG / STEP_DEG)
    least = sliding_window_view(cuts, nodes + 1, axis=-1)[:, :, ::nodes].min(axis=-1)
    return records, Patterns(cuts, np.ascontiguousarray(least), codes, cuts[:, _HORIZONTAL].max(axis=-1))


@subroutine
def elevation_deg(rise_m: float, distance_km: float, radius_km: float = EFFECTIVE_EARTH_RADIUS_KM) -> float:
    """The angle at which a ray leaves for a point that is `rise_m` above the antenna."""
    return math.degrees(math.atan(rise_m / (1000 * distance_km)) - distance_km / (2 * radius_km))


@subroutine
def elevations_deg(
    low_m: float, high_m: float, least_km: float, most_km: float, radius_km: float = EFFECTIVE_EARTH_RADIUS_KM
) -> tuple[float, float]:
    """The range of `elevation_deg` over ranges of rise and distance."""
    low = math.atan(low_m / (1000 * (least_km if low_m < 0 else most_km))) - most_km / (2 * radius_km)
    high = math.atan(high_m / (1000 * (most_km if high_m < 0 else least_km))) - least_km / (2 * radius_km)
    return math.degrees(low), math.degrees(high)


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
def _on_cut(cut: Floats, angle_deg: float) -> float:
    position = (_turn_deg(angle_deg) + 180) / STEP_DEG
    node = min(int(position), len(cut) - 2)
    return float(cut[node] + (cut[node + 1] - cut[node]) * (position - node))


@subroutine
def _least_on_cut(blocks: Floats, low_deg: float, high_deg: float) -> float:
    first = math.floor((low_deg + 180) / _BLOCK_DEG)
    least_db = math.inf
    for block in range(first, min(math.floor((high_deg + 180) / _BLOCK_DEG) + 1, first + _BLOCKS)):
        least_db = min(least_db, blocks[block % _BLOCKS])
    return least_db


@subroutine
def _from_cuts(horizontal_db: float, front_db: float, back_db: float, deepest_db: float, aside_deg: float) -> float:
    """The two cuts added, but no deeper than either goes alone. Toward the back, the vertical cut's own back
    half takes over where it shows more radiation. The result rises with each loss and falls with `aside_deg`."""
    added_db = min(horizontal_db + front_db, max(deepest_db, front_db))
    return added_db + max(min(aside_deg, 180.0) / 90 - 1, 0.0) * min(back_db - added_db, 0.0)


@subroutine
def loss_db(
    patterns: Patterns, antenna: Record, azimuth_deg: float, elevation_deg: float, unwrapped: bool = False
) -> float:
    """`unwrapped` copies the official HCM program's fault; see `hcm_codes.misread_by_program`."""
    aside_deg, up_deg = in_antenna_frame(antenna, azimuth_deg, elevation_deg)
    off_beam_deg = up_deg + antenna.added_tilt_deg
    if antenna.kind == _BY_BEAMWIDTHS:
        return _beam_loss_db(antenna, aside_deg, off_beam_deg)
    if antenna.kind == _BY_CODES:
        horizontal, vertical = patterns.codes[antenna.pattern, 0], patterns.codes[antenna.pattern, 1]
        if unwrapped and vertical.form == hcm_codes.ELECTRICAL and antenna.mechanical_tilt_deg == 0:
            aside_deg = azimuth_deg % 360 - antenna.azimuth_deg
        return hcm_codes.loss_db(horizontal, vertical, aside_deg, up_deg, antenna.added_tilt_deg)
    cuts = patterns.cuts[antenna.pattern]
    front_db, back_db = _on_cut(cuts[_VERTICAL], off_beam_deg), _on_cut(cuts[_VERTICAL], 180 - off_beam_deg)
    horizontal_db = _on_cut(cuts[_HORIZONTAL], aside_deg)
    return _from_cuts(horizontal_db, front_db, back_db, patterns.deepest_db[antenna.pattern], abs(aside_deg))


@subroutine
def least_loss_db(
    patterns: Patterns, antenna: Record, azimuth_deg: float, spread_deg: float, low_deg: float, high_deg: float
) -> float:
    """At most the loss toward any azimuth within the spread, at any elevation from low to high."""
    aside_deg = _turn_deg(azimuth_deg - antenna.azimuth_deg)
    tilt_deg, steepest_deg = abs(antenna.mechanical_tilt_deg), max(abs(low_deg), abs(high_deg))
    if tilt_deg:
        # Tipping the antenna moves no direction by more than the tilt.
        swing = math.sin(math.radians(tilt_deg)) / math.cos(math.radians(steepest_deg))
        spread_deg += math.degrees(math.asin(swing)) if steepest_deg + tilt_deg < 89 else 180.0
    low_deg, high_deg = low_deg - tilt_deg + antenna.added_tilt_deg, high_deg + tilt_deg + antenna.added_tilt_deg
    if antenna.kind == _BY_BEAMWIDTHS:
        return _beam_loss_db(antenna, max(abs(aside_deg) - spread_deg, 0.0), max(low_deg, -high_deg, 0.0))
    least = patterns.least[antenna.pattern]
    horizontal_db = _least_on_cut(least[_HORIZONTAL], aside_deg - spread_deg, aside_deg + spread_deg)
    if antenna.kind == _BY_CODES:
        return hcm_codes.least_loss_db(patterns.codes[antenna.pattern, 1], horizontal_db, steepest_deg + tilt_deg)
    front_db = _least_on_cut(least[_VERTICAL], low_deg, high_deg)
    back_db = _least_on_cut(least[_VERTICAL], 180 - high_deg, 180 - low_deg)
    deepest_db = patterns.deepest_db[antenna.pattern]
    return _from_cuts(horizontal_db, front_db, back_db, deepest_db, abs(aside_deg) + spread_deg)


@subroutine
def horizontal_loss_db(patterns: Patterns, antenna: Record, azimuth_deg: float, spread_deg: float) -> float:
    """The least loss of the horizontal pattern alone, within the spread of azimuths."""
    aside_deg = _turn_deg(azimuth_deg - antenna.azimuth_deg)
    if antenna.kind == _BY_BEAMWIDTHS:
        return _beam_loss_db(antenna, max(abs(aside_deg) - spread_deg, 0.0), 0.0)
    if spread_deg == 0:
        return _on_cut(patterns.cuts[antenna.pattern, _HORIZONTAL], aside_deg)
    return _least_on_cut(patterns.least[antenna.pattern, _HORIZONTAL], aside_deg - spread_deg, aside_deg + spread_deg)
