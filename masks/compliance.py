"""Holding a spectrum against a mask, by sliding each stretch's measurement bandwidth across it."""

import math
from typing import NamedTuple

import numpy as np

from borderfield.masks.emission import Emission
from borderfield.masks.mask import CELL, IN_BLOCK, TERMINAL, TERMINAL_TOLERANCE_DB, Mask, Stretch
from borderfield.masks.trace import Trace

PASS, FAIL, NOT_MEASURED, NO_LIMIT = "pass", "fail", "not measured", "no limit"


class Comparison(NamedTuple):
    stretch: Stretch
    # The worst window in the part that was measured; NaN where none was.
    power_dbm: float
    centre_mhz: float
    margin_db: float
    measured_percent: float
    result: str


def compare(trace: Trace, mask: Mask, antennas: int = 1) -> list[Comparison]:
    """The trace is of one antenna, so a limit per cell is held against `antennas` times its power."""
    edges, density = trace.density()
    spectrum = Emission.uniform(0).replaced(edges, density)
    comparisons = []
    for stretch in mask:
        inside_mhz = np.diff(edges.clip(*stretch.band))
        measured = float(inside_mhz[~np.isnan(density)].sum() / stretch.band.width_mhz)
        power, centre = spectrum.worst_window(np.array([np.inf]), stretch.band, stretch.bandwidth_mhz)
        power_dbm = power[0] + 10 * math.log10(antennas if stretch.per == CELL else 1) if measured else math.nan
        margin_db = stretch.limit_dbm - power_dbm
        spare_db = margin_db + (TERMINAL_TOLERANCE_DB if (stretch.per, stretch.element) == (TERMINAL, IN_BLOCK) else 0)
        # A filter wider than the measurement bandwidth cannot show that its power is not all in one window.
        doubt_db = 10 * math.log10(max(trace.rbw_mhz / stretch.bandwidth_mhz, 1))
        if stretch.element == f"{IN_BLOCK} (optional)":
            result = NO_LIMIT
        elif spare_db < -1e-6:
            result = FAIL
        else:
            result = PASS if measured > 1 - 1e-6 and spare_db > doubt_db - 1e-6 else NOT_MEASURED
        centre_mhz = centre[0] if measured else math.nan
        comparisons.append(Comparison(stretch, power_dbm, centre_mhz, margin_db, 100 * measured, result))
    return comparisons
