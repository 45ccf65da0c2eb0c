"""The pair of HCM antenna codes that envelops an antenna: toward no direction do they radiate less."""

from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from borderfield.core.jit import kernel
from borderfield.core.units import Floats, Records
from borderfield.sites import antennas, hcm_codes
from borderfield.sites.hcm_codes import OMNIDIRECTIONAL
from borderfield.sites.patterns import Pattern

# A code has its peak straight ahead, which a measured beam never quite has. So it may fall short by this much,
# half in each plane.
SHORTFALL_DB = 0.1
_SHORTFALL = 10 ** (-SHORTFALL_DB / 40)
# The columns of a sector that its antenna's losses depend on, besides its azimuth.
SHAPE = [
    "antenna",
    "omnidirectional",
    "beamwidth_deg",
    "vertical_beamwidth_deg",
    "added_tilt_deg",
    "mechanical_tilt_deg",
]
_AZIMUTHS_DEG = np.arange(-180.0, 180.0)
_ELEVATIONS_DEG = np.arange(-90, 90.1, 0.5)
# LA is left out, because the official program misreads it.
_HORIZONTAL = [
    f"{n:03d}{kind}" for kind, most in (("EA", 65), ("EB", 79), ("EC", 96), ("KA", 99)) for n in range(1, most + 1)
]
_VERTICAL_FLOORS = (3, 5, 7, 10, 14, 20, 28, 40, 56, 80, 99)


class Coded(NamedTuple):
    horizontal: str
    vertical: str
    tilt_deg: float  # electrical with a TA code, and otherwise mechanical; positive is down
    excess_db: float  # the mean by which the codes radiate more, around the horizon


@kernel
def _fill_losses(
    patterns: antennas.Patterns, antenna: Records, azimuths: Floats, elevations: Floats, out: Floats
) -> None:
    for i in range(len(azimuths)):
        for j in range(len(elevations)):
            out[i, j] = antennas.loss_db(patterns, antenna[0], azimuths[i], elevations[j])


def losses_db(sector: pd.DataFrame) -> Floats:
    """For a table of one sector: [azimuth, elevation], all round, in steps of 1° and 0.5°."""
    antenna, patterns = antennas.compile_antennas(sector)
    losses = np.empty((len(_AZIMUTHS_DEG), len(_ELEVATIONS_DEG)))
    _fill_losses(patterns, antenna, _AZIMUTHS_DEG, _ELEVATIONS_DEG, losses)
    return losses


@cache
def _horizontal_fields() -> Floats:
    """[code, azimuth], without a floor."""
    codes = [hcm_codes.parse_code(f"{name}00") for name in _HORIZONTAL]
    half = np.array([[hcm_codes.relative_field(code, angle) for angle in range(181)] for code in codes])
    return half[:, np.abs(_AZIMUTHS_DEG).astype(int)]


def _vertical(needed: Floats, off_deg: Floats, floor: int) -> tuple[int, Floats] | None:
    """The narrowest beam, in tenths of a degree, that envelops a cut; and its field."""
    above, cosine = needed * _SHORTFALL > floor / 100, np.cos(np.radians(off_deg)).clip(1e-12, 1 - 1e-12)
    exponent = (np.log(needed[above] * _SHORTFALL) / np.log(cosine[above])).min(initial=1e6)
    tenths = max(int(np.ceil(10 * np.degrees(np.arccos(10 ** (-0.1505 / exponent))))), 1)
    if tenths > 890:
        return None
    return tenths, np.maximum(cosine ** (-0.1505 / np.log10(np.cos(np.radians(tenths / 10)))), floor / 100)


def _horizontal(needed: Floats) -> tuple[str, Floats]:
    # Each degree also covers its neighbours, and so all that lies between them.
    fields, needed = (
        _horizontal_fields(),
        np.max([np.roll(needed, step) for step in (-1, 0, 1)], axis=0) * _SHORTFALL**2,
    )
    floors = np.ceil(100 * np.where(fields < needed, needed, 0.01).max(axis=1) - 1e-9)
    fields = np.maximum(fields, floors[:, None] / 100)
    best = int((np.log(fields) @ needed).argmin())
    if floors[best] > 99 or needed.min() > 0.98:
        return OMNIDIRECTIONAL, np.ones(len(needed))
    return f"{_HORIZONTAL[best]}{floors[best]:02.0f}", fields[best]


def coded(sector: pd.DataFrame) -> Coded:
    """For a table of one sector. The format has one field for a tilt; a P code's letter holds a second."""
    row = sector.iloc[0]
    pattern, tipped_deg, added_deg = row["pattern"], float(row["mechanical_tilt_deg"]), float(row["added_tilt_deg"])
    if isinstance(pattern, tuple) and not (pattern[1][3:5] == "TA" and tipped_deg):
        return Coded(pattern[0], pattern[1], added_deg if pattern[1][3:5] == "TA" else tipped_deg, 0.0)
    field = 10 ** (-losses_db(sector.assign(azimuth_deg=0.0, mechanical_tilt_deg=0.0)) / 20)
    down_deg = round(added_deg + (pattern.downtilt_deg if isinstance(pattern, Pattern) else 0), 1)
    down_deg = min(max(round(down_deg), 0), 25) if tipped_deg else down_deg
    kind, horizon = f"P{chr(65 + int(down_deg))}" if tipped_deg else "TA", np.abs(_ELEVATIONS_DEG) <= 5

    # The two diagrams multiply, so a deep floor in one must be made up for in the other.
    beams = [
        (f"890{kind}99" if added_deg else OMNIDIRECTIONAL, np.full(len(_ELEVATIONS_DEG), 0.99 if added_deg else 1))
    ]
    for floor in _VERTICAL_FLOORS:
        if found := _vertical(field.max(axis=0), _ELEVATIONS_DEG + down_deg, floor):
            beams.append((f"{found[0]:03d}{kind}{floor:02d}", found[1]))
    fits = []
    for vertical, upward in beams:
        horizontal, around = _horizontal((field / upward).max(axis=1))
        excess_db = 20 * np.log10(np.outer(around, upward[horizon]) / field[:, horizon])
        # The main beam decides most verdicts.
        weights = field.max(axis=1) ** 0.5
        fits.append((np.average(excess_db.mean(axis=1), weights=weights), horizontal, vertical, excess_db.mean()))
    _, horizontal, vertical, excess = min(fits, key=lambda fit: round(fit[0], 2))
    return Coded(horizontal, vertical, tipped_deg or down_deg * (vertical != OMNIDIRECTIONAL), round(float(excess), 1))
