"""Each row's antenna: its height, where it points, and what is assumed of its pattern."""

import numpy as np

from borderfield.sites.cells import Rows

_ASSUMED_BEAMWIDTH_DEG = 65.0
_TALL_MAST_M = 200


def settle_antenna(rows: Rows) -> None:
    """Leaves every angle a number. An infinite beamwidth means no loss in that plane."""
    values = rows.values
    rows.fault(rows.lacks("height"), "it has no antenna height")
    rows.note(
        values["height"] > _TALL_MAST_M,
        f"antenna over {_TALL_MAST_M} m: check that the height is above ground, not above sea level",
    )
    aimed = np.isfinite(values["azimuth"])
    tipped = values["mechanical_tilt"].fillna(0) != 0
    rows.note(values["azimuth"].isna(), "no azimuth: omnidirectional")
    rows.note(aimed & values["beamwidth"].isna(), f"no beamwidth: {_ASSUMED_BEAMWIDTH_DEG:g}° assumed")
    rows.note(values["vertical_beamwidth"].isna(), "no vertical beamwidth: no vertical loss")
    # Without an azimuth, a tipped antenna could lift its beam toward any side.
    rows.note(
        ~aimed & tipped & values["vertical_beamwidth"].notna(),
        "mechanical tilt but no azimuth: no vertical loss",
    )
    rows.note(
        (values["electrical_tilt"] < 0) | (values["mechanical_tilt"] < 0),
        "a negative tilt is taken as upward",
    )
    beamwidth = values["beamwidth"].fillna(_ASSUMED_BEAMWIDTH_DEG)
    values["beamwidth"] = beamwidth.where(aimed & (beamwidth < 360), np.inf)
    values["vertical_beamwidth"] = values["vertical_beamwidth"].where(aimed | ~tipped).fillna(np.inf)
    values["omnidirectional"] = np.isinf(values["beamwidth"])
    values["azimuth"] = values["azimuth"].where(aimed, 0) % 360
    values["mechanical_tilt"] = values["mechanical_tilt"].where(aimed).fillna(0)
    values["electrical_tilt"] = values["electrical_tilt"].fillna(0)
