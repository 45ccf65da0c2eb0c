"""What the search needs from a model: a compiled field strength, and a ceiling on it."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numba import types

from borderfield.core.jit import inline
from borderfield.core.units import Array, Floats

LONGEST_PATH_KM = 1000.0
SHORTEST_PATH_KM = 0.001

# What a model is told about a path, besides its profile.
LINK = np.dtype(
    [
        ("distance_km", "f8"),
        ("sea_km", "f8"),
        ("tx_height_m", "f8"),
        # Used only without terrain. NaN where the site list gives none.
        ("effective_height_m", "f8"),
        # Set by the model when terrain is missing: the most that its effective height can be.
        ("ceiling_height_m", "f8"),
        ("steps", "i8"),
        ("warm_sea", "?"),
    ],
    align=True,
)

# field(settings, link, distance_km, height_m, sea): dB(µV/m) for 1 kW e.r.p., or NaN for want of terrain.
FIELD_SIGNATURE = types.float64(*[types.voidptr] * 5)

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

    field: Any  # a C function of FIELD_SIGNATURE
    # From the same arguments as `field`, as arrays: the terms that add up to it.
    terms: Callable[..., list[Term]]
    settings: Floats
    ceilings: Array
    # The sea's weight on a mixed path is at most 1 - (1 - share of sea) ** sea_exponent.
    sea_exponent: float
    # Terrain is read only this far from the transmitter and from the receiver.
    near_km: float
    far_km: float
    rx_height_m: float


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
