"""Each answer is held against a plain check of what it advises."""

import geopandas
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
from pyproj import Transformer
from scipy.optimize import minimize

import borderfield
from borderfield.coordination.studies.sharing import best_shares
from support import oder, one_rule


@pytest.fixture(scope="module")
def scene():
    sites, options = oder()
    run = borderfield.check(sites, **options)
    return run, options, borderfield.remedy(run, max_turn_deg=60)


def verdicts(sites, options, **more):
    return borderfield.check(sites.drop(columns=["source", "row"], errors="ignore"), **options | more).sector_verdicts


def test_each_smallest_change_clears_and_a_step_less_does_not(scene):
    run, options, remedies = scene
    found = remedies.options.dropna(subset="amount")
    assert set(found["kind"]) == {"power", "tilt", "azimuth", "height"}
    columns = {"power": "eirp_dbm", "tilt": "electrical_tilt_deg", "azimuth": "azimuth_deg", "height": "height_m"}
    rows = []
    for one in found.itertuples():
        less = one.amount - np.sign(one.amount) * {"power": 0.2, "tilt": 0.5}.get(one.kind, 1)
        for amount in (one.amount, less):
            row = run.sectors_as_read.iloc[one.sector].copy()
            row[columns[one.kind]] += amount * (-1 if one.kind in ("power", "height") else 1)
            rows.append(row)
    table = pd.DataFrame(rows)
    clear = verdicts(table.assign(azimuth_deg=table["azimuth_deg"] % 360), options)["verdict"] == "clear"
    assert clear[::2].all() and not clear[1::2].any()


def test_the_changed_list_passes_and_costs_no_more_than_any_single_change(scene):
    run, options, remedies = scene
    failing = run.sector_verdicts["verdict"] != "clear"
    assert (verdicts(remedies.sites, options)["verdict"] == "clear").all() and failing.sum() > 10
    pd.testing.assert_frame_equal(remedies.sites[~failing], run.sectors_as_read[~failing])
    least = remedies.options.groupby("sector")["coverage_lost_percent"].min()
    assert (remedies.chosen.set_index("sector")["coverage_lost_percent"] <= least + 0.1).all()
    by_power = remedies.options.query("kind == 'power' and 3 < amount < 15")
    # Over flat land the field falls by 30 to 60 dB for each decade of distance.
    kept = 1 - by_power["coverage_lost_percent"] / 100
    assert kept.between(10 ** (-by_power["amount"] / 12), 10 ** (-by_power["amount"] / 40)).all()


def test_limits_are_kept_and_what_is_beyond_them_is_said(scene):
    run = scene[0]
    remedies = borderfield.remedy(run, allow="power", max_cut_db=10)
    needed = run.sector_verdicts["reduce_power_db"]
    cut = run.sectors_as_read["eirp_dbm"] - remedies.sites["eirp_dbm"]
    assert cut.to_numpy() == pytest.approx(np.where(needed <= 10, np.ceil(needed.round(2) * 10 - 1e-9) / 10, 0))
    left = remedies.chosen[remedies.chosen["verdict"] != "clear"]
    assert set(left["sector"]) == set(np.flatnonzero(needed > 10)) and left["still_fails"].str.startswith("DE").all()


def test_carriers_on_one_antenna_move_together(scene):
    run, options, remedies = scene
    sector = remedies.options.query("kind == 'azimuth'").dropna(subset="amount")["sector"].iloc[0]
    one = run.sectors_as_read.iloc[[sector]].drop(columns=["source", "row"])
    both = pd.concat([one, one.assign(frequency_mhz=783, eirp_dbm=10, block_mhz="")])
    sites = borderfield.remedy(borderfield.check(both, **options), allow="azimuth", max_turn_deg=60).sites
    assert sites["azimuth_deg"].nunique() == 1 and sites["azimuth_deg"][0] != one["azimuth_deg"].item()


def test_a_turn_can_meet_a_sum_and_one_hopeless_carrier_does_not_hold_up_another(scene, tmp_path):
    run, options, remedies = scene
    turn = remedies.options.query("kind == 'azimuth'").dropna(subset="amount").iloc[0]
    one = run.sectors_as_read.iloc[[turn["sector"]]].drop(columns=["source", "row"])
    summed = one_rule(tmp_path, 'line = "border"\nlimit_dbuvm = 41\nsum = "site"')
    found = borderfield.remedy(borderfield.check(one, agreement=summed, **options), allow="azimuth", max_turn_deg=60)
    assert found.chosen["verdict"].tolist() == ["clear"] and "turned" in found.chosen["change"][0]
    both = pd.concat([one, one.assign(frequency_mhz=783, eirp_dbm=95, block_mhz="")])
    found = borderfield.remedy(borderfield.check(both, **options), allow="power", max_cut_db=25)
    assert found.chosen["verdict"].tolist() == ["clear", "coordinate"] and found.chosen["cut_db"][1] == 0


def test_a_summed_rule_is_met_with_less_loss_than_by_an_equal_cut(tmp_path):
    sites, options = oder()
    options["agreement"] = one_rule(tmp_path, 'line = "6km"\nlimit_dbuvm = 41\nsum = "network"')
    run = borderfield.check(sites, **options)
    remedies = borderfield.remedy(run, allow="power")
    after, cuts = verdicts(remedies.sites, options), remedies.chosen["cut_db"]
    assert (after["verdict"] == "clear").all() and 0 <= after["margin_db"].min() < 0.2
    assert cuts.mean() < run.sector_verdicts["reduce_power_db"].min() / 2 and (cuts == 0).any()


@pytest.mark.parametrize("seed", range(3))
def test_shares_are_those_of_a_general_solver(seed):
    random = np.random.default_rng(seed)
    powers, worth = 10 ** random.uniform(-3, 1.5, (12, 90)), random.uniform(1, 50, 12)
    x = best_shares(powers, worth, np.full(12, 1e-6))
    within = {"type": "ineq", "fun": lambda roots: 1 - roots**2 @ powers}
    best = minimize(lambda roots: -worth @ roots, np.full(12, 0.01), bounds=[(0, 1)] * 12, constraints=within)
    assert (x @ powers).max() <= 1 + 1e-9 and worth @ np.sqrt(x) == pytest.approx(-best.fun, rel=2e-3)


def test_a_site_at_the_zones_power_has_no_margin(tmp_path):
    _, options = oder()
    area = 52.3, 14.5, 52.6, 15.0
    zone = borderfield.zone(country="PL", height_m=45, eirp_dbm=55, area=area, pixel_m=2000, out=tmp_path, **options)
    with rasterio.open(tmp_path / "zone.tif") as raster:
        values = raster.read(1)
        rows, columns = np.nonzero(~np.isnan(values))
        lon, lat = Transformer.from_crs(raster.crs, 4326, always_xy=True).transform(*raster.xy(rows, columns))
    power_dbm = values[rows, columns].astype(float).round(2)
    site = {"longitude": lon, "latitude": lat, "height_m": 45, "frequency_mhz": 773, "bandwidth_mhz": 10}
    at_zone = verdicts(pd.DataFrame(site | {"eirp_dbm": power_dbm}), options)
    assert (at_zone["verdict"] == "clear").all() and (at_zone["country"] == "PL").all()
    assert (at_zone["margin_db"][power_dbm < 70] <= 0.011).all() and 50 < (power_dbm < 70).sum() < len(lon)
    typical = verdicts(pd.DataFrame(site | {"eirp_dbm": 55}), options)["verdict"] != "clear"
    polygon = geopandas.read_file(tmp_path / "zone.geojson").geometry[0]
    assert (shapely.contains_xy(polygon, lon, lat) == typical).all() and zone.area_km2 == pytest.approx(
        4 * typical.sum()
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["remedy", "{}", "--out", "{}/results.csv"], "would be overwritten"),
        (["remedy", "{}", "--out", "{}/sites.csv"], "would be overwritten"),
        (["remedy", "{}", "--out", "x.csv", "--allow", "tilts"], "Did you mean 'tilt'"),
        (["remedy", "{}", "--out", "x.csv", "--max-cut-db", "-1"], "--max-cut-db"),
        (["zone", "--country", "DE", "--height-m", "30", "--area", "40,2,41,3", "--out", "x"], "No pixel"),
        (["zone", "--country", "DE", "--height-m", "30", "--pixel-m", "10", "--out", "x"], "500,000 pixels"),
        (["sweep", "{}/sites.csv", "--out", "x"], "--neighbour"),
        (["sweep", "{}/sites.csv", "--limit", "60:40", "--out", "x"], "FROM:TO:STEP"),
    ],
)
def test_bad_options_are_refused(demo, cli, arguments, message):
    status, printed = cli(*(text.format(demo) for text in arguments))
    assert status == 2 and message in printed
