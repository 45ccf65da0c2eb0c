"""The rows that one duty adds to the results."""

from typing import Any

import numpy as np
import pandas as pd

from borderfield.coordination.agreement import LIMITS
from borderfield.coordination.study import Duty
from borderfield.core.units import Flags, Floats

# From best to worst.
VERDICTS = CLEAR, AGREED, UNDETERMINED, COORDINATE = ("clear", "agreed", "undetermined", "coordinate")
# Those that leave nothing to do, and the highest rank among them.
SETTLED, SETTLED_RANK = [CLEAR, AGREED], VERDICTS.index(AGREED)
NO_TERRAIN = "no terrain"


def rounded_up(values: Floats) -> Floats:
    """To 0.01 and never down, so that a printed figure agrees with its verdict and a bound stays a bound."""
    return np.ceil(np.round(values * 100, 6)) / 100 + 0.0


def outcome(duty: Duty, exceeds: Flags, undetermined: Flags | bool = False, **columns: Any) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "sector": duty.sectors,
            "neighbour": duty.place.neighbour,
            "agreement": duty.agreement.name,
            "rule": duty.rule.name,
            "rule_order": duty.agreement.rule.index(duty.rule),
            "line": duty.rule.place,
            "rank": np.where(
                exceeds, VERDICTS.index(COORDINATE), np.where(undetermined, VERDICTS.index(UNDETERMINED), 0)
            ),
            "advisory": duty.rule.advisory,
            "applies": duty.applies,
            "applies_if_preferential": duty.applies_if_preferential,
            "limit": duty.limit,
            "unit": LIMITS[duty.rule.kind],
            "basis": "computed",
        }
        | columns
    )
