import math

import numpy as np
import pandas as pd
import pytest

from borderfield.core.errors import InputError
from borderfield.propagation import Profile, p1546
from borderfield.propagation.p1546 import curves, method
from support import shared

STEPS = {
    "h1_m": "h1_m",
    "Emax": "maximum_dbuvm",
    "E_land": "land_dbuvm",
    "E_sea": "sea_dbuvm",
    "E_step11": "curves_dbuvm",
    "C_tca": "clearance_db",
    "E_ts": "troposcatter_dbuvm",
    "C_rx": "rx_height_db",
    "C_tx": "tx_clutter_db",
    "C_slope": "slope_db",
}
LINK = {"frequency_mhz": 600, "time_percent": 50, "tx_height_m": 75, "rx_height_m": 10}


def flat(length_km, **more):
    distance_km = np.linspace(0, length_km, 201)
    return Profile(distance_km, np.zeros(201), **more)


def assert_matches(result, case):
    assert result.field_dbuvm + 10 * math.log10(case.erp_kW) == pytest.approx(case.E_dBuVm, abs=1e-3), case
    for column, name in STEPS.items():
        if not math.isnan(expected := getattr(case, column)):
            assert getattr(result, name) == pytest.approx(expected, abs=1e-3), (case.case_id, column)


@pytest.mark.parametrize(("name", "count"), [("sg3", 52), ("random", 1500)])
def test_every_reference_case_from_its_inputs(name, count):
    cases = pd.read_csv(shared(f"reference/p1546/{name}_cases.csv"))
    assert len(cases) == count
    for c in cases.itertuples():
        area, warm = method.AREAS.index(c.rx_area), c.sea_type == "warm"
        settings = method.Settings(c.f_MHz, c.t_pct, c.q_pct, c.wa_m, c.h2_m, area, c.R2_m, c.R1_m, warm)
        heights, angles = (c.ha_m, c.heff_m, c.hb_m), (c.theta_eff1_deg, c.tca_deg)
        path = method.Path(c.d_land_km, c.d_sea_km, bool(c.terrain), *heights, *angles, c.z_tx_m, c.z_rx_m)
        assert_matches(method.field_strength(settings, path), c)


@pytest.mark.parametrize(("name", "count"), [("sg3", 52), ("random", 400)])
def test_every_reference_case_from_its_profile(name, count):
    text = {"profile_id": str}
    cases = pd.read_csv(shared(f"reference/p1546/{name}_cases.csv"), dtype=text).dropna(subset="profile_id")
    profiles = pd.read_csv(shared(f"reference/p1546/{name}_profiles.csv"), dtype=text).groupby("profile_id")
    assert len(cases) == count
    for case in cases.itertuples():
        points = profiles.get_group(case.profile_id)
        result = p1546.predict(
            Profile(points.d_km, points.h_m, zone=points.zone, clutter_m=points.clutter_m),
            frequency_mhz=case.f_MHz,
            time_percent=case.t_pct,
            tx_height_m=case.ha_m,
            rx_height_m=case.h2_m,
            location_percent=case.q_pct,
            area_width_m=case.wa_m,
            rx_area=case.rx_area,
            rx_clutter_m=case.R2_m,
            tx_clutter_m=case.R1_m,
            sea="warm" if case.sea_type == "warm" else "cold",
        )
        assert_matches(result, case)
        assert result.loss_db == pytest.approx(case.Lb_dB, abs=1e-3)


def test_shipped_curves_are_the_recommendations():
    surfaces = {"land": [1], "cold_sea": [0], "warm_sea": [2], "sea": [0, 2]}
    table = pd.read_csv(shared("reference/p1546/curves.csv"))
    for (path, time, frequency), rows in table.groupby(["path", "t_pct", "f_MHz"]):
        expected = rows.pivot(index="h1_m", columns="d_km", values="E_dBuVm")
        for surface in surfaces[path]:
            figure = curves.CURVES[surface, [1, 10, 50].index(time), [100, 600, 2000].index(frequency)]
            np.testing.assert_array_equal(figure, expected)


def test_nominal_values_give_the_tabulated_point():
    # The first cell of Figure 1: 100 MHz, land, 50 %, 10 m, 1 km.
    result = p1546.predict(flat(1), **LINK | {"frequency_mhz": 100, "tx_height_m": 10})
    assert result.curves_dbuvm == pytest.approx(89.9759, abs=1e-6)


def test_a_very_short_path_is_free_space_along_the_slope():
    result = p1546.predict(flat(0.03), **LINK | {"tx_height_m": 50})
    assert result.field_dbuvm == pytest.approx(106.9 - 20 * math.log10(0.05), abs=1e-9)


def test_a_rural_receiver_at_3_m_loses_its_height_gain():
    high, low = (p1546.predict(flat(20), **LINK | {"rx_height_m": m}).field_dbuvm for m in (10, 3))
    assert high - low == pytest.approx((3.2 + 6.2 * 2.77815) * 0.52288, abs=1e-3)


@pytest.mark.parametrize(("length_km", "mean_km"), [(0.04, 0.024), (1, 0.6), (3, 1.8), (15, 9), (20, 9)])
def test_effective_height_is_taken_over_the_right_window(length_km, mean_km):
    distance_km = np.linspace(0, length_km, 201)
    result = p1546.predict(Profile(distance_km, 500 - 10 * distance_km), **LINK)
    assert result.effective_height_m == pytest.approx(75 + 10 * mean_km)


def test_each_sea_point_stands_for_half_a_step_to_either_side():
    profile = Profile([0, 1, 3, 7, 15], [0] * 5, zone=["A2", "B", "B", "A2", "B"])
    assert p1546.predict(profile, **LINK).sea_km == pytest.approx(1.5 + 3 + 4)


def test_a_short_sea_path_below_100_mhz_is_at_the_maximum():
    result = p1546.predict(flat(2, zone="B"), **LINK | {"frequency_mhz": 50, "tx_height_m": 300})
    assert result.sea_dbuvm == pytest.approx(106.9 - 6.0206, abs=1e-3)


@pytest.mark.parametrize(
    "wrong",
    [
        {"frequency_mhz": 5000},
        {"time_percent": 0.5},
        {"time_percent": math.nan},
        {"rx_height_m": 0.5},
        {"tx_height_m": -1},
        {"location_percent": 100},
        {"rx_area": "forest"},
        {"sea": "tepid"},
    ],
)
def test_values_out_of_range_are_refused_by_name(wrong):
    with pytest.raises(InputError, match=next(iter(wrong))):
        p1546.predict(flat(10), **LINK | wrong)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([0], [0]), "two points"),
        (([0, 2, 1], [0, 0, 0]), r"distance_km\[2\]"),
        (([0, 1], [0, math.nan]), r"height_m\[1\]"),
        (([0, 1, 2], [0, 0]), "height_m"),
        (([0, 1], [0, 0], ["A2", "C"]), r"zone\[1\]"),
        (([0, 20], [0, 0]), "more closely"),
    ],
)
def test_faulty_profiles_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        p1546.predict(Profile(*arguments), **LINK)
