"""A terrain profile, as the models take it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from borderfield.core.errors import InputError
from borderfield.core.units import Array, Floats

ZONES = ("A1", "A2", "B")


@dataclass(frozen=True, init=False, eq=False)
class Profile:
    """Points along a path, from the transmitter to the receiver.

    Parameters
    ----------
    distance_km : rising distances along the path
    height_m : bare ground above sea level
    zone : "A1" (coastal land), "A2" (inland, the default) or "B" (sea), for each point or for all
    clutter_m : height of the ground cover at each point; NaN where it is not known

    >>> Profile([0, 5, 10], [120, 80, 95]).length_km
    10.0
    """

    distance_km: Floats
    height_m: Floats
    zone: Array
    clutter_m: Floats

    def __init__(
        self,
        distance_km: ArrayLike,
        height_m: ArrayLike,
        zone: ArrayLike | None = None,
        clutter_m: ArrayLike | None = None,
    ) -> None:
        distances = _column("distance_km", distance_km, np.shape(distance_km), float)
        if distances.ndim != 1 or len(distances) < 2:
            raise InputError("A profile needs at least two points.")
        heights = _column("height_m", height_m, distances.shape, float)
        zones = _column("zone", "A2" if zone is None else zone, distances.shape, str)
        clutter = _column("clutter_m", np.nan if clutter_m is None else clutter_m, distances.shape, float)
        for name, faulty, demand in (
            ("distance_km", ~np.isfinite(distances), "must be a number"),
            ("distance_km", np.diff(distances, prepend=-np.inf) <= 0, "must be above the one before"),
            ("height_m", ~np.isfinite(heights), "must be a number"),
            ("zone", ~np.isin(zones, ZONES), "must be A1, A2 or B"),
            ("clutter_m", (clutter < 0) | np.isinf(clutter), "must be 0 or more"),
        ):
            if faulty.any():
                raise InputError(f"Profile: {name}[{faulty.argmax()}] {demand}.")
        object.__setattr__(self, "distance_km", distances - distances[0])
        object.__setattr__(self, "height_m", heights)
        object.__setattr__(self, "zone", zones)
        object.__setattr__(self, "clutter_m", clutter)

    @property
    def length_km(self) -> float:
        return float(self.distance_km[-1])

    def require_points(self, model: str, least: int) -> None:
        if len(self.distance_km) < least:
            raise InputError(f"{model}: the profile needs at least {least} points.")

    def length_in_km(self, *zones: str) -> float:
        """The length within these zones. Each point stands for half of the step to either side."""
        inside = np.isin(self.zone, zones)
        if inside.all():
            return self.length_km
        return float(np.trapezoid(inside.astype(float), self.distance_km))


def _column(name: str, values: ArrayLike, shape: tuple[int, ...], kind: type) -> Array:
    try:
        return np.broadcast_to(np.asarray(values, dtype=kind), shape).copy()
    except (TypeError, ValueError) as error:
        raise InputError(f"Profile: {name} must hold one valid value for each point ({error}).") from error
