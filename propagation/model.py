"""What the search needs from a model: a compiled field strength, and a ceiling on it."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np

from borderfield.core.jit import inline, subroutine
from borderfield.core.units import Array, Floats, Record

LONGEST_PATH_KM = 1000.0
SHORTEST_PATH_KM = 0.001

_MOST_POINTS = 10_010

# One path. Distances run from the transmitter, and a height of NaN is terrain that is missing or was not read.
LINK = np.dtype(
    [
        ("tx_longitude", "f8"),
        ("tx_latitude", "f8"),
        ("tx_ground_m", "f8"),
        ("tx_height_m", "f8"),
        ("effective_height_m", "f8"),  # used only without terrain
        ("rx_longitude", "f8"),
        ("rx_latitude", "f8"),
        ("rx_ground_m", "f8"),
        ("length_km", "f8"),
        ("azimuth_deg", "f8"),
        ("arrival_deg", "f8"),
        # Heights are read this far from the transmitter, and from the receiver.
        ("near_km", "f8"),
        ("far_km", "f8"),
        ("steps", "i8"),  # the index of the last point
        ("sea_km", "f8"),
        # A model that lacks terrain lowers one of these: the most that the effective height, or the field, can be.
        ("ceiling_height_m", "f8"),
        ("ceiling_dbuvm", "f8"),
        ("longitude", "f8", _MOST_POINTS),
        ("latitude", "f8", _MOST_POINTS),
        ("distance_km", "f8", _MOST_POINTS),
        ("height_m", "f8", _MOST_POINTS),
        ("clutter_m", "f8", _MOST_POINTS),
        ("scratch", "f8", _MOST_POINTS),
        ("sea", "u1", _MOST_POINTS),
        ("zone", "i1", _MOST_POINTS),
        ("warm_sea", "?"),
    ],
    align=True,
)
COASTAL, INLAND, SEA = range(3)

# How a model wants its profiles: along the geodesic; the same with zones and clutter; or on HCM's grid.
Sampling = Literal["plain", "zoned", "hcm"]

# A ceiling table is indexed [surface, height, distance]. Each entry is at least the field of every path
# whose effective height is no greater and whose length is no less.
DRY, WET_LAND, COLD_SEA, WARM_SEA = range(4)
_HEIGHT_STEPS_PER_DECADE = 50
_DISTANCE_STEPS_PER_DECADE = 100
CEILING_HEIGHTS_M = 10 * 10 ** (np.arange(125) / _HEIGHT_STEPS_PER_DECADE)
CEILING_DISTANCES_KM = SHORTEST_PATH_KM * 10 ** (np.arange(601) / _DISTANCE_STEPS_PER_DECADE)


class Term(NamedTuple):
    """One line of a budget."""

    name: str
    db: float
    detail: str


@dataclass(frozen=True, eq=False)
class Model:
    """A model at one frequency, with all its settings."""

    # It gives a `callback` of the settings and a link: dB(µV/m) for 1 kW e.r.p., or NaN for want of terrain.
    compiled: Callable[[], Any]
    # From the same two: the terms that add up to it.
    terms: Callable[[Any, Record], list[Term]]
    settings: tuple[float, ...]
    ceilings: Array
    # The sea's weight on a mixed path is at most 1 - (1 - share of sea) ** sea_exponent.
    sea_exponent: float
    # Terrain is read this far from the transmitter and from the receiver.
    near_km: float
    far_km: float
    rx_height_m: float
    sampling: Sampling = "plain"
    # Whether those two ends give only a bound, and a figure needs all that lies between.
    whole_path: bool = False
    # A shorter path gets the field of free space.
    shortest_km: float = 0.0
    lowest_antenna_m: float = 0.0


def falling(table: Array) -> Array:
    """Each entry raised to the highest of those at greater distances, which are along the last axis."""
    return np.maximum.accumulate(table[..., ::-1], axis=-1)[..., ::-1]


@subroutine
def any_missing(height_m: Floats) -> bool:
    count = 0
    for i in range(len(height_m)):
        count += math.isnan(height_m[i])
    return count > 0


@inline
def height_index(height_m: float) -> int:
    steps = math.ceil(math.log10(max(height_m, 10.0) / 10) * _HEIGHT_STEPS_PER_DECADE)
    return min(steps, len(CEILING_HEIGHTS_M) - 1)


@inline
def distance_index(distance_km: float) -> int:
    steps = int(math.log10(max(distance_km / SHORTEST_PATH_KM, 1.0)) * _DISTANCE_STEPS_PER_DECADE)
    return min(steps, len(CEILING_DISTANCES_KM) - 1)


@inline
def ceiling(table: Array, sea_exponent: float, height: int, distance: int, sea_share: float, warm: bool) -> float:
    """The most that a path with at most this share of sea can give, for 1 kW e.r.p."""
    if sea_share <= 0:
        return float(table[DRY, height, distance])
    land = float(table[WET_LAND, height, distance])
    sea = float(table[WARM_SEA if warm else COLD_SEA, height, distance])
    weight: float = 1 - (1 - min(sea_share, 1.0)) ** sea_exponent
    return land + weight * max(sea - land, 0.0)
