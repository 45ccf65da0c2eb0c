"""Each row's antenna: its height, where it points, its pattern, and what is assumed of it."""

from typing import Any

import numpy as np

from borderfield.core.errors import InputError
from borderfield.sites import hcm_codes
from borderfield.sites.cells import Rows
from borderfield.sites.library import Library
from borderfield.sites.patterns import Pattern

_ASSUMED_BEAMWIDTH_DEG = 65.0
_TALL_MAST_M = 200
# A pattern's own tilt is read from its shape, so it is only this sure.
_SAME_TILT_DEG = 1.0


def settle_antenna(rows: Rows, library: Library) -> None:
    """Leaves every angle a number, and `pattern`. An infinite beamwidth means no loss in that plane."""
    values = rows.values
    rows.fault(rows.lacks("height"), "it has no antenna height")
    tall = f"antenna over {_TALL_MAST_M} m: check that the height is above ground, not above sea level"
    rows.note(values["height"] > _TALL_MAST_M, tall)
    rows.note(values["azimuth"] == -1, "azimuth -1 taken as a code for omnidirectional")
    values["azimuth"] = values["azimuth"].replace(-1, np.inf)
    aimed, named = np.isfinite(values["azimuth"]), values["antenna"] != ""
    tipped = values["mechanical_tilt"].fillna(0) != 0
    has_vertical = named | values["vertical_beamwidth"].notna()
    rows.note(values["azimuth"].isna(), "no azimuth: omnidirectional")
    rows.note(aimed & ~named & values["beamwidth"].isna(), f"no beamwidth: {_ASSUMED_BEAMWIDTH_DEG:g}° assumed")
    rows.note(~has_vertical, "no vertical beamwidth: no vertical loss")
    # Without an azimuth, a tipped antenna could lift its beam toward any side.
    rows.note(~aimed & tipped & has_vertical, "mechanical tilt but no azimuth: no vertical loss")
    rows.note((values["electrical_tilt"] < 0) | (values["mechanical_tilt"] < 0), "a negative tilt is taken as upward")
    beamwidth = values["beamwidth"].fillna(_ASSUMED_BEAMWIDTH_DEG)
    values["omnidirectional"] = ~aimed | (~named & (beamwidth >= 360))
    values["beamwidth"] = beamwidth.mask(values["omnidirectional"] | named, np.inf)
    values["vertical_beamwidth"] = values["vertical_beamwidth"].where(~named & (aimed | ~tipped)).fillna(np.inf)
    values["azimuth"] = values["azimuth"].where(aimed, 0) % 360
    values["mechanical_tilt"] = values["mechanical_tilt"].where(aimed).fillna(0)
    values["electrical_tilt"] = values["electrical_tilt"].fillna(0)
    # What the kernels add to the pattern, which may hold a tilt already.
    values["added_tilt"] = values["electrical_tilt"]
    values["antenna"] = values["antenna"].where(aimed | ~tipped, "")
    patterns: dict[str, Pattern | tuple[str, str] | None] = {}
    for name, index in values[values["antenna"] != ""].groupby("antenna").groups.items():
        where, name = values.index.isin(index), str(name)
        try:
            codes = hcm_codes.code_pair(name)
            patterns[name] = _coded(rows, where, codes) if codes else _measured(rows, where, library.find(name))
        except InputError as error:
            rows.fault(where, f"antenna: {error}".rstrip("."))
            rows.unreadable["gain"].update(index)
    values["pattern"] = np.fromiter(map(patterns.get, values["antenna"]), dtype=object, count=len(values))


def _coded(rows: Rows, where: Any, codes: tuple[str, str]) -> tuple[str, str]:
    _, vertical = map(hcm_codes.parse_code, codes)
    tilt_deg = rows.values["electrical_tilt"]
    if vertical.form != hcm_codes.ELECTRICAL:
        own_deg = -vertical.back if vertical.form == hcm_codes.MECHANICAL else 0
        rows.note(where & (tilt_deg != 0) & (tilt_deg != own_deg), "electrical tilt not used: only a TA code takes one")
    return codes


def _measured(rows: Rows, where: Any, pattern: Pattern) -> Pattern:
    values = rows.values
    for warning in pattern.warnings:
        rows.note(where, warning)
    other_band = (values["frequency"] / pattern.frequency_mhz - 1).abs() > 0.2
    rows.note(where & other_band, f"the pattern {pattern.name} is for {pattern.frequency_mhz:g} MHz")
    # A list often has 0 where it means that it does not know.
    own_deg = pattern.downtilt_deg
    shift_deg = (values["electrical_tilt"] - own_deg).where(values["electrical_tilt"] != 0, 0)
    shifted = where & (shift_deg.abs() > _SAME_TILT_DEG)
    rows.note(shifted, f"the pattern {pattern.name} has {own_deg:.0f}° of tilt: moved to the row's electrical tilt")
    if abs(own_deg) > _SAME_TILT_DEG:
        rows.note(where & (values["electrical_tilt"] == 0), f"the pattern's own tilt of {own_deg:.0f}° is kept")
    values.loc[where, "added_tilt"] = shift_deg.where(shifted, 0)[where]
    values.loc[where & values["gain"].isna(), "gain"] = pattern.gain_dbi
    return pattern
