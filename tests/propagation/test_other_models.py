import json
import math

import numpy as np
import pandas as pd
import pytest

from borderfield.core.errors import InputError
from borderfield.propagation import Profile, hcm, p452, p1812
from borderfield.propagation.gases import attenuation_db_per_km
from support import shared

LINK = {"frequency_mhz": 773, "time_percent": 50, "tx_height_m": 300, "rx_height_m": 300}


def cases(model, name):
    """Each case with its profile, and the keywords that both Recommendations take."""
    text = {"profile_id": str}
    points = pd.read_csv(shared(f"reference/{model}/{name}_profiles.csv"), dtype=text).groupby("profile_id")
    profiles = {key: Profile(p.d_km, p.h_m, zone=p.zone, clutter_m=p.clutter_m) for key, p in points}
    for c in pd.read_csv(shared(f"reference/{model}/{name}_cases.csv"), dtype=text).itertuples():
        link = {
            "frequency_mhz": 1000 * c.f_GHz,
            "time_percent": c.p_pct,
            "tx_height_m": c.htg_m,
            "rx_height_m": c.hrg_m,
        }
        link |= {"latitude_deg": c.phi_mid_deg, "polarisation": c.pol, "delta_n": c.DeltaN, "n0": c.N0}
        yield c, profiles[c.profile_id], link | {"tx_coast_km": c.dct_km, "rx_coast_km": c.dcr_km}


@pytest.mark.parametrize(("name", "count"), [("sg3", 63), ("random", 1500)])
def test_every_p1812_reference_case(name, count):
    errors = []
    for c, profile, link in cases("p1812", name):
        more = {
            "location_percent": c.pL_pct,
            "location_sigma_db": c.sigma_loc_dB,
            "closed_form_smooth": bool(c.closed_form_smooth),
        }
        result = p1812.predict(profile, **link, **more)
        errors += [result.loss_db - c.Lb_dB, result.field_dbuvm + 10 * math.log10(c.erp_kW) - c.E_dBuVm]
    assert len(errors) == 2 * count and np.abs(errors).max() < 0.001


@pytest.mark.parametrize(("name", "count"), [("sg3", 595), ("random", 1500)])
def test_every_p452_reference_case(name, count):
    errors = []
    for c, profile, link in cases("p452", name):
        more = {
            "tx_gain_dbi": c.Gt_dBi,
            "rx_gain_dbi": c.Gr_dBi,
            "pressure_hpa": c.pressure_hPa,
            "temperature_c": c.temp_C,
        }
        errors.append(p452.predict(profile, **link, **more).loss_db - c.Lb_dB)
    assert len(errors) == count and np.abs(errors).max() < 0.001


def test_every_hcm_line_point():
    errors = []
    for case in map(json.loads, shared("reference/hcm/points.jsonl").read_text().splitlines()):
        given, expected = case["input"], case["expected"]
        if given["kind"] != "line_point":
            continue
        heights = case["profile_m"] or [0, 0]
        zone = ["B" if flag == "1" else "A2" for flag in case["sea"]] if case["profile_m"] else None
        ends = [given["tx_lat_arcsec"], given["rx_lat_arcsec" if given["mode"] >= 0 else "tx_lat_arcsec"]]
        result = hcm.predict(
            Profile(np.linspace(0, expected["distance_km"], len(heights)), heights, zone=zone),
            frequency_mhz=given["freq_mhz"],
            time_percent=given["time_pct"],
            tx_height_m=given["tx_ant_height_m"],
            rx_height_m=given["rx_ant_height_m"],
            sea={"C": "cold", "W": "warm"}.get(given["sea_temperature"]),
            latitude_deg=np.mean(ends) / 3600,
            sea_km=given["sea_distance_km"],
        )
        errors.append(result.field_dbuvm - 30 + expected["erp_to_rx_dbw"] - expected["e"])
    assert len(errors) == 402 and np.abs(errors).max() < 0.05


@pytest.mark.parametrize(("model", "gas_db"), [(p1812, 0), (p452, 0.02)])
def test_a_clear_path_loses_what_free_space_does(model, gas_db):
    result = model.predict(Profile(np.linspace(0, 5, 51), np.zeros(51)), **LINK)
    assert result.loss_db == pytest.approx(92.4 + 20 * math.log10(0.773 * 5) + gas_db, abs=0.005)


def test_gases_at_700_mhz():
    assert attenuation_db_per_km(0.7, 1013, 15, 7.5) == pytest.approx(4.239164e-3 + 2.492241e-5, rel=1e-5)


@pytest.mark.parametrize("model", [p1812, p452, hcm])
def test_no_valid_input_gives_nan(model):
    random = np.random.default_rng(0)
    for _ in range(400):
        points, length_km = random.integers(5, 300), 0.25 * 4000 ** random.random()
        heights = random.choice([0, 3, 2000]) * np.abs(random.normal(size=points))
        profile = Profile(
            np.linspace(0, length_km, points),
            heights,
            zone=random.choice(["A1", "A2", "B"], random.choice([1, points])),
        )
        result = model.predict(
            profile,
            frequency_mhz=100 * 38 ** random.random(),
            time_percent=random.choice([1, 10, 50]),
            tx_height_m=3000 ** random.random(),
            rx_height_m=3000 ** random.random(),
            latitude_deg=random.uniform(-89, 89),
        )
        assert math.isfinite(result.field_dbuvm)


@pytest.mark.parametrize("model", [p1812, p452, hcm])
@pytest.mark.parametrize(
    "wrong", [{"time_percent": 60}, {"frequency_mhz": 10}, {"tx_height_m": -1}, {"latitude_deg": 100}]
)
def test_values_out_of_range_are_refused_by_name(model, wrong):
    with pytest.raises(InputError, match=next(iter(wrong))):
        model.predict(Profile(range(9), [0] * 9), **LINK | wrong)
