"""The fast search against the exhaustive one, and both against a second implementation."""

import numpy as np
import pandas as pd
import pytest
import world
from searches import KEYS, assert_same, random_sectors
from world import Oracle, check, row, sectors

import borderfield
from borderfield.geo.lines import make_line
from borderfield.propagation import Profile, p1546
from support import shared


@pytest.mark.parametrize(("seed", "relief_m"), [(1, 15), (2, 250), (3, 600), (4, 1200)])
def test_fast_and_exhaustive_agree_and_no_bound_is_below_the_truth(tmp_path, seed, relief_m):
    heights = world.rough_heights(seed, relief_m)
    sites = random_sectors(np.random.default_rng(seed), heights)
    terrain = world.write_raster(tmp_path / "whole.tif", heights, 8.9, 54.7)
    full = check(sites, terrain, neighbours=["BB", "CC"], exhaustive=True)
    assert (full.results["basis"] == "computed").all()
    assert_same(check(sites, terrain, neighbours=["BB", "CC"]), full)

    # With part of the terrain gone, whatever is still said must hold for the whole.
    heights[500:620, 1250:1420] = np.nan
    part = world.write_raster(tmp_path / "part.tif", heights[:900, 300:1600], 8.9 + 300 * world.STEP_DEG, 54.7)
    partial = check(sites, part, neighbours=["BB", "CC"])
    assert_same(partial, check(sites, part, neighbours=["BB", "CC"], exhaustive=True))
    both = partial.results.merge(full.results, on=KEYS, suffixes=("", "_true"))
    assert (both[["field_dbuvm", "missing_bound_dbuvm"]].max(axis=1) >= both["field_dbuvm_true"]).all()
    decided = both[both["verdict"] != "undetermined"]
    assert (decided["verdict"] == decided["verdict_true"]).all()
    assert (both["verdict"] == "undetermined").any()


def test_fast_and_exhaustive_agree_without_terrain():
    sites = random_sectors(np.random.default_rng(5), world.rough_heights(5, 1))
    sites["effective_height_m"] = np.resize([np.nan, 400, -20], len(sites))
    assert_same(check(sites), check(sites, exhaustive=True))


@pytest.mark.parametrize(
    "sector",
    [
        {},
        {"latitude": 54.004, "longitude": 9.6, "height_m": 6},
        {"longitude": 9.995, "azimuth_deg": 200, "vertical_beamwidth_deg": 8, "mechanical_tilt_deg": 7},
        {
            "longitude": 9.4,
            "azimuth_deg": 70,
            "vertical_beamwidth_deg": 10,
            "electrical_tilt_deg": 5,
            "eirp_dbm": 70,
        },
    ],
)
def test_the_figure_is_the_highest_of_a_second_implementation(hills, sector):
    found = row(check(sectors(sector), hills), "border")
    oracle = Oracle(hills)
    points = make_line(world.BORDERS, "AA", "BB").points
    assert found.basis == "computed"
    assert found.field_dbuvm == pytest.approx(oracle.field(sector, found.longitude, found.latitude), abs=0.02)
    assert found.field_dbuvm >= oracle.fields(sector, points).max() - 0.001


def test_the_nearest_point_is_tested_between_the_regular_ones(hills):
    found = row(check(sectors({"longitude": 9.9998, "latitude": 54.20031}), hills), "border")
    assert found.distance_km == pytest.approx(world.GEOD.inv(9.9998, 54.20031, 10, 54.20031)[2] / 1000, abs=0.001)


def test_a_site_on_the_line_itself_must_be_coordinated(hills):
    run = check(sectors({"longitude": 10, "azimuth_deg": 270}), hills, country="AA")
    assert row(run, "border").verdict == "coordinate"


def test_without_terrain_the_antenna_height_stands_for_the_effective_height():
    run = check(
        sectors(
            {"longitude": 9.7, "latitude": 54.35},
            {"longitude": 9.7, "latitude": 54.35, "effective_height_m": 150},
        )
    )
    for sector, height_m in enumerate([30, 150]):
        found = row(run, "border", sector)
        flat = Profile(np.linspace(0, found.distance_km, 201), np.zeros(201))
        steps = p1546.predict(flat, frequency_mhz=773, time_percent=10, tx_height_m=height_m, rx_height_m=3)
        assert found.field_dbuvm == pytest.approx(steps.curves_dbuvm + steps.rx_height_db - 5.16, abs=0.02)
    assert set(run.results["terrain"]) == set(run.site_verdicts["terrain"]) == {"no terrain"}
    assert run.sector_verdicts["assumptions"].str.contains("no terrain").all()


def test_the_mediterranean_is_warm_and_the_baltic_cold():
    def sea_fields(found):
        zone = ["A2", *["B"] * int(found.distance_km * 10), "A2"]
        profile = Profile(np.linspace(0, found.distance_km, len(zone)), np.zeros(len(zone)), zone=zone)
        link = {"frequency_mhz": 773, "time_percent": 10, "tx_height_m": 30, "rx_height_m": 3}
        return {sea: p1546.predict(profile, sea=sea, **link).field_dbuvm + 80 - 65.16 for sea in ("cold", "warm")}

    # Platforms, so that the paths are all sea.
    for place, neighbour, sea in (((34.7, 14.4), "MT", "warm"), ((56.5, 7.0), "DK", "cold")):
        sites = sectors({"latitude": place[0], "longitude": place[1], "eirp_dbm": 80})
        found = row(borderfield.check(sites, country="IT" if sea == "warm" else "DE", neighbour=neighbour), "border")
        expected = sea_fields(found)
        assert expected["warm"] - expected["cold"] > 0.5
        assert found.field_dbuvm == pytest.approx(expected[sea], abs=0.15)


def test_the_thread_count_changes_nothing(hills):
    sites = random_sectors(np.random.default_rng(6), world.rough_heights(1, 250))
    pd.testing.assert_frame_equal(check(sites, hills, threads=1).results, check(sites, hills, threads=3).results)


@pytest.mark.parametrize(
    ("scene", "raster", "neighbour"),
    [
        ("oder-pl-de", "oder_de_pl", "DE"),
        ("rhine-de-fr", "rhine_ch_de_fr_at", "FR"),
        ("oresund-dk-se", "oresund_baltic", "SE"),
    ],
)
def test_reference_scenes(scene, raster, neighbour):
    folder, terrain = shared(f"reference/scenes/{scene}"), shared(f"real/terrain/{raster}.tif")
    full = borderfield.check(folder / "sites.csv", terrain=terrain, neighbour=neighbour, exhaustive=True)
    expected = pd.read_csv(folder / "expected.csv").query("field_dbuvm >= 25")
    both = expected.merge(full.results[full.results["rule"].isin(["border", "6 km"])], on=["sector_id", "line"])
    difference = (both["field_dbuvm_x"] - both["field_dbuvm_y"]).abs()
    assert len(both) == len(expected)
    assert difference.median() <= 0.2 and difference.quantile(0.9) <= 1 and difference.max() <= 3.5
    assert_same(borderfield.check(folder / "sites.csv", terrain=terrain, neighbour=neighbour), full)
