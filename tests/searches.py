"""Holding the fast search against the exhaustive one."""

import numpy as np
import pandas as pd
import world

KEYS = ["sector", "neighbour", "rule"]


def random_sectors(random, heights):
    """On plains, on the coast, at the border, and on the highest summits."""
    places = random.uniform((9.01, 54.001), (9.999, 54.399), (12, 2))
    places[:3, 1] = 54 + random.uniform(0.0001, 0.01, 3)
    places[3:5, 0] = 10 - random.uniform(0, 0.02, 2)
    for index, left in ((5, 200), (6, 600), (7, 1000)):
        part = heights[380:820, left : left + 300]
        line, column = np.unravel_index(part.argmax(), part.shape)
        places[index] = 8.9 + (left + column) * world.STEP_DEG, 54.7 - (380 + line) * world.STEP_DEG
    count = 3 * len(places)
    return pd.DataFrame(
        {
            "longitude": places[:, 0].repeat(3),
            "latitude": places[:, 1].repeat(3),
            "height_m": random.choice([2, 8, 30, 30, 60, 250], count),
            "frequency_mhz": random.choice([763, 783], count),
            "bandwidth_mhz": 10,
            "eirp_dbm": random.uniform(30, 68, count),
            "azimuth_deg": np.where(random.random(count) < 0.15, np.nan, random.uniform(0, 360, count)),
            "beamwidth_deg": random.choice([20, 65, 120], count),
            "vertical_beamwidth_deg": random.choice([np.nan, 4, 10], count),
            "electrical_tilt_deg": random.uniform(-2, 10, count),
            "mechanical_tilt_deg": random.choice([0, 0, 6, -4], count),
        }
    )


def assert_same(fast, full, least_bounds=21):
    assert fast.sector_verdicts["verdict"].tolist() == full.sector_verdicts["verdict"].tolist()
    both = fast.results.merge(full.results, on=KEYS, suffixes=("", "_full"), validate="1:1")
    assert len(both) == len(fast.results) == len(full.results)
    assert (both["verdict"] == both["verdict_full"]).all()
    known = both[both["basis_full"] == "computed"]
    near = known[known["margin_db_full"] <= 20]
    assert (near["basis"] == "computed").all()
    computed = known[known["basis"] == "computed"]
    assert (computed["field_dbuvm"] == computed["field_dbuvm_full"]).all()
    assert (known["field_dbuvm"] >= known["field_dbuvm_full"]).all()
    assert len(near) > 20 and (known["basis"] == "bound").sum() >= least_bounds, "the scene must exercise both cases"
