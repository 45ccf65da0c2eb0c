"""A measured antenna pattern: two cuts of losses, checked and put on one grid."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from borderfield.core.errors import InputError
from borderfield.core.units import Floats

STEP_DEG = 0.5
ANGLES_DEG = np.arange(-180, 180 + STEP_DEG, STEP_DEG)
_WIDEST_GAP_DEG = 45
_FAR_OFF_DEG = 20


@dataclass(frozen=True, eq=False)
class Pattern:
    """Losses in dB at ANGLES_DEG: clockwise from the azimuth, and upward from the horizon in front."""

    name: str
    path: Path
    gain_dbi: float  # NaN where the file has none
    frequency_mhz: float
    horizontal_db: Floats
    vertical_db: Floats
    warnings: tuple[str, ...]

    @property
    def downtilt_deg(self) -> float:
        """The middle of the vertical beam, between its 3 dB points."""
        front = np.abs(ANGLES_DEG) <= 90
        peak = int(np.where(front, self.vertical_db, np.inf).argmin())
        outside = np.flatnonzero(~front | (self.vertical_db > self.vertical_db[peak] + 3))
        return -float(ANGLES_DEG[outside[outside < peak].max()] + ANGLES_DEG[outside[outside > peak].min()]) / 2 + 0.0


def make_pattern(
    name: str, path: Path, gain_dbi: float, frequency_mhz: float, horizontal: list[Floats], vertical: list[Floats]
) -> Pattern:
    """Each cut has rows of angle and loss. Of several cuts in a plane, the least loss holds."""
    if gain_dbi < -20 or gain_dbi > 50:
        raise InputError(f"{path}: a gain of {gain_dbi:g} dBi is not possible")
    cuts = []
    for plane, given in (("horizontal", horizontal), ("vertical", vertical)):
        if not given:
            raise InputError(f"{path}: it has no {plane} cut")
        losses = np.min([_on_grid(cut, f"{path}: its {plane} cut") for cut in given], axis=0)
        cuts.append(losses - losses.min())
    warnings = []
    if cuts[0].max() > 6 and cuts[0][np.abs(ANGLES_DEG) <= _FAR_OFF_DEG].min() > 0.1:
        peak_deg = ANGLES_DEG[cuts[0].argmin()]
        warnings.append(f"the pattern {name} peaks {peak_deg:g}° off its azimuth: check that it is not turned twice")
    if cuts[1][np.abs(ANGLES_DEG) <= _FAR_OFF_DEG].min() > 3:
        warnings.append(f"the pattern {name} has its vertical peak far from the horizon: no vertical loss")
        cuts[1] = np.zeros_like(cuts[1])
    return Pattern(name, path, gain_dbi, frequency_mhz, cuts[0], cuts[1], tuple(warnings))


def _on_grid(cut: Floats, place: str) -> Floats:
    if len(cut) < 4 or not np.isfinite(cut).all() or np.abs(cut).max() > 1000:
        raise InputError(f"{place} has too few points, or impossible ones")
    angles, losses = (cut[:, 0] + 180) % 360 - 180, cut[:, 1]
    if place.endswith("vertical cut") and np.abs(angles).max() <= 90:
        # Only the front was measured, so the back gets a loss that leaves it to the horizontal cut.
        angles, losses = np.append(angles, (360 - angles) % 360 - 180), np.append(losses, losses + 1000)
    if np.diff(np.sort(angles), append=angles.min() + 360).max() > _WIDEST_GAP_DEG:
        raise InputError(f"{place} leaves a gap of more than {_WIDEST_GAP_DEG}°")
    on_grid: Floats = np.interp(ANGLES_DEG, angles, losses, period=360)
    # A peak between two nodes of the grid must not be lost.
    for nearest in (np.floor, np.ceil):
        np.minimum.at(on_grid, nearest((angles + 180) / STEP_DEG).astype(int), losses)
    on_grid[[0, -1]] = on_grid[[0, -1]].min()
    return on_grid
