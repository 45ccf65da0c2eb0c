"""Checking the inputs of both models, and their common result."""

import math
from dataclasses import dataclass

import numpy as np

from borderfield.core.errors import InputError, require_range
from borderfield.core.units import Array
from borderfield.propagation.path_specific.analysis import COASTAL, INLAND, SEA, Geometry, Link
from borderfield.propagation.path_specific.mechanisms import Losses
from borderfield.propagation.profile import Profile


@dataclass(frozen=True)
class Prediction:
    field_dbuvm: float  # for 1 kW e.r.p.
    loss_db: float  # the basic transmission loss
    losses: Losses  # by mechanism
    path: Geometry

    @classmethod
    def of(cls, loss_db: float, link: Link, losses: Losses, path: Geometry) -> "Prediction":
        return cls(199.36 + 20 * math.log10(link.frequency_ghz) - loss_db, loss_db, losses, path)


def zone_codes(profile: Profile) -> Array:
    return np.select([profile.zone == "A1", profile.zone == "B"], [COASTAL, SEA], INLAND).astype(np.int8)


def checked_link(model: str, profile: Profile, least_points: int, polarisation: str, **values: float) -> Link:
    """`values` are the other fields of a Link. Each model checks the frequency, the time and the length itself."""
    if len(profile.distance_km) < least_points:
        raise InputError(f"{model}: the profile needs at least {least_points} points.")
    if polarisation not in ("H", "V"):
        raise InputError(f"{model}: polarisation is {polarisation!r}, but must be H or V.")
    ranges = {"tx_height_m": (1, 3000), "rx_height_m": (1, 3000), "latitude_deg": (-90, 90), "delta_n": (0, 156)}
    ranges |= {"n0": (200, 500), "tx_coast_km": (0, 20_000), "rx_coast_km": (0, 20_000)}
    for name, (low, high) in ranges.items():
        require_range(f"{model}: {name}", values[name], low, high)
    return Link(vertical=polarisation == "V", **{name: float(value) for name, value in values.items()})
