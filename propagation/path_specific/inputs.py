"""Checking the inputs of both models, and their common result."""

from dataclasses import dataclass

import numpy as np

from borderfield.core.errors import InputError, require_range
from borderfield.core.jit import kernel
from borderfield.core.units import Array, Floats
from borderfield.propagation.model import COASTAL, INLAND, SEA
from borderfield.propagation.path_specific.analysis import Geometry, Link
from borderfield.propagation.path_specific.mechanisms import Edition, Losses, field_dbuvm, losses_along
from borderfield.propagation.profile import Profile

# The reference software's defaults, which suit Europe.
DELTA_N, N0 = 45.0, 325.0
_RANGES = {
    "tx_height_m": (1, 3000),
    "rx_height_m": (1, 3000),
    "latitude_deg": (-90, 90),
    "delta_n": (0, 156),
    "n0": (200, 500),
    "tx_coast_km": (0, 20_000),
    "rx_coast_km": (0, 20_000),
}


@dataclass(frozen=True)
class Prediction:
    field_dbuvm: float  # for 1 kW e.r.p.
    loss_db: float  # the basic transmission loss
    losses: Losses  # by mechanism
    path: Geometry

    @classmethod
    def of(cls, loss_db: float, link: Link, losses: Losses, path: Geometry) -> "Prediction":
        return cls(field_dbuvm(link.frequency_ghz, loss_db), loss_db, losses, path)


def checked_link(
    model: str, frequency_mhz: float, time_percent: float, tx_m: float, rx_m: float, polarisation: str, *others: float
) -> Link:
    """In the order of a Link's fields. Each model checks the frequency, the time and the length itself."""
    if polarisation not in ("H", "V"):
        raise InputError(f"{model}: polarisation is {polarisation!r}, but must be H or V.")
    ends = frequency_mhz / 1000, float(time_percent), float(tx_m), float(rx_m)
    link = Link(*ends, polarisation == "V", *map(float, others))
    for name, (low, high) in _RANGES.items():
        require_range(f"{model}: {name}", getattr(link, name), low, high)
    return link


@kernel
def _losses(link: Link, edition: Edition, x: Floats, h: Floats, tops_m: Floats, zone: Array) -> tuple[Losses, Geometry]:
    return losses_along(link, edition, x, h, tops_m, zone)


def on_profile(link: Link, edition: Edition, profile: Profile, bare_km: float = 0.0) -> tuple[Losses, Geometry]:
    """Clutter nearer to an end than `bare_km` is left out."""
    x = profile.distance_km
    tops_m = profile.height_m + np.nan_to_num(profile.clutter_m) * (np.minimum(x, x[-1] - x) >= bare_km)
    zone = np.select([profile.zone == "A1", profile.zone == "B"], [COASTAL, SEA], INLAND).astype(np.int8)
    return _losses(link, edition, x, profile.height_m, tops_m, zone)
