"""Checks under P.1812, P.452 and HCM."""

import numpy as np
import pytest
import shapely
import world
from searches import KEYS, assert_same, random_sectors
from world import FIELD_RULE, Oracle, agreement, check, row, sectors

from borderfield.core.errors import InputError
from borderfield.geo.borders import Borders
from borderfield.propagation import Profile, hcm, p452, p1812

BORDER = 'line = "border"\n' + FIELD_RULE


@pytest.mark.parametrize(("model", "relief_m"), [("p1812", 250), ("p452", 30), ("hcm", 15), ("hcm", 700)])
def test_fast_and_exhaustive_agree_and_no_bound_is_below_the_truth(tmp_path, model, relief_m):
    heights = world.rough_heights(relief_m, relief_m)
    sites = random_sectors(np.random.default_rng(relief_m), heights)
    rows, columns = np.indices(heights.shape) * world.STEP_DEG
    heights[~shapely.intersects_xy(world.LAND, 8.9 + columns, 54.7 - rows)] = 0
    terrain = world.write_raster(tmp_path / "whole.tif", heights, 8.9, 54.7)
    full = check(sites, terrain, model=model, exhaustive=True)
    assert (full.results["basis"] == "computed").all() and (full.results["model"] == model).all()
    assert_same(check(sites, terrain, model=model), full, least_bounds=5)

    heights[500:620, 700:1420] = np.nan
    part = world.write_raster(tmp_path / "part.tif", heights[:900, 300:1600], 8.9 + 300 * world.STEP_DEG, 54.7)
    both = check(sites, part, model=model).results.merge(full.results, on=KEYS, suffixes=("", "_true"))
    assert (both[["field_dbuvm", "missing_bound_dbuvm"]].max(axis=1) >= both["field_dbuvm_true"]).all()
    decided = both[both["verdict"] != "undetermined"]
    assert (decided["verdict"] == decided["verdict_true"]).all() and len(decided) < len(both)


def at_points(folder, model, points, more=""):
    rules = [f'lat_lon = [[{lat}, {lon}]]\nmodel = "{model}"\n{FIELD_RULE}{more}' for lon, lat in points]
    return agreement(folder, *rules)


@pytest.mark.parametrize("module", [p1812, p452])
def test_zones_coasts_and_clutter_come_from_the_map(tmp_path, module):
    terrain = world.rough_terrain(tmp_path / "low.tif", seed=2, relief_m=70)
    # Forest in the stripes of every other 0.01° of longitude, and grass between.
    classes = np.tile(np.array([10, 30], dtype="uint8"), (100, 90))
    cover = world.write_raster(tmp_path / "ESA_WorldCover_10m_2021_v200.tif", classes, 8.9053, 54.695, 0.01)
    site, points = {"longitude": 9.6, "latitude": 54.004}, [(9.73, 53.879), (10.4, 54.3), (10.3, 54.001)]
    options = '[rule.options]\ndelta_n = 52\npolarisation = "H"'
    file = at_points(tmp_path, module.__name__.rpartition(".")[2], points, options)
    run = check(sectors(site), terrain, file, land_cover=[cover], model_options={"n0": 335}, exhaustive=True)
    for number, point in enumerate(points, start=1):
        _, profile = Oracle(terrain).profile(site, *point)
        x, sea = profile.distance_km, profile.zone == "B"
        lon, lat = np.array(world.GEOD.npts(*site.values(), *point, len(x), initial_idx=0, terminus_idx=0)).T
        # All of this small world is within 50 km of its sea.
        zone = np.select([sea, profile.height_m < 100], ["B", "A1"], "A2")
        forest = (np.floor((lon - 8.9003) / 0.01) % 2 == 0) & ~sea
        coasts = (
            {"tx_coast_km": x[sea][0] - x[1] / 2, "rx_coast_km": x[-1] - x[sea][-1] - x[1] / 2} if sea.any() else {}
        )
        link = {"frequency_mhz": 773, "time_percent": 10, "tx_height_m": 30, "rx_height_m": 3, "polarisation": "H"}
        link |= {"latitude_deg": np.median(lat), "delta_n": 52, "n0": 335, **coasts}
        expected = module.predict(Profile(x, profile.height_m, zone, 15 * forest), **link).field_dbuvm
        assert row(run, f"r{number}").field_dbuvm == pytest.approx(expected + 60 - 3.0103 - 62.15 + 0.005, abs=0.006)
    assert any("count twice" in note for note in run.record["notes"])


def test_far_from_the_sea_low_land_is_inland(tmp_path):
    terrain = world.write_raster(tmp_path / "flat.tif", np.full((500, 900), 20, dtype="int16"), 6, 53, 0.01)
    borders = Borders.of({"AA": shapely.box(6, 48.5, 11, 53), "BB": shapely.box(11, 48.5, 15, 53)})
    job = {"terrain": [terrain], "neighbours": ["BB"], "borders": borders, "exhaustive": True}
    site, file = sectors({"longitude": 6.3, "latitude": 51}), at_points(tmp_path, "p1812", [(11.5, 51)])
    run = world.assess(world.Job([site], agreements=[file], **job))
    x = np.linspace(0, world.GEOD.inv(6.3, 51, 11.5, 51)[2] / 1000, 3651)
    link = {"frequency_mhz": 773, "time_percent": 10, "tx_height_m": 30, "rx_height_m": 3, "latitude_deg": 51.03}
    # The coast is 21 km behind the site, and is known to a cell of 4.4 km.
    fields = [
        p1812.predict(Profile(x, np.full(len(x), 20), np.where(x < km, "A1", "A2")), **link).field_dbuvm - 5.16
        for km in (28, 38, 400)
    ]
    assert fields[0] - 0.01 <= row(run).field_dbuvm <= fields[1] + 0.01 < fields[2] - 1


def test_hcm_on_an_ordinary_raster(tmp_path):
    terrain = world.write_raster(tmp_path / "flat.tif", np.full((100, 200), 40.4, dtype="float32"), 8.9, 54.7, 0.01)
    run = check(sectors({"height_m": 29.6}), terrain, at_points(tmp_path, "hcm", [(10.4, 54.2)]), exhaustive=True)
    length_km = 2 * 6371.29 * np.arcsin(np.cos(np.radians(54.2)) * np.sin(np.radians(0.25)))
    link = {"frequency_mhz": 773, "time_percent": 10, "tx_height_m": 30, "rx_height_m": 3}
    expected = hcm.predict(Profile([0, length_km], [40, 40]), **link).field_dbuvm + 60 - 3.0103 - 62.1
    assert row(run).field_dbuvm == pytest.approx(expected + 0.005, abs=0.006)


@pytest.mark.parametrize(("model", "metres", "at_1_km"), [("p1812", 200, 106.96), ("hcm", 60, 107.05)])
def test_a_path_too_short_for_the_model_gets_free_space(tmp_path, hills, model, metres, at_1_km):
    end = world.GEOD.fwd(10, 54.2, 90, metres)[:2]
    run = check(sectors({"longitude": 10}), hills, at_points(tmp_path, model, [end]), country="AA")
    assert row(run).field_dbuvm == pytest.approx(at_1_km - 20 * np.log10(metres / 1000) - 5.16, abs=0.06)
    assert "too short for" in run.sector_verdicts["assumptions"][0]


def test_terrain_is_needed_all_along_a_path_unless_the_rule_has_a_range(tmp_path):
    flat = np.zeros((100, 20), dtype="int16")
    ends = [world.write_raster(tmp_path / f"{west}.tif", flat, west, 51.5, 0.01) for west in (7.4, 10.4)]
    borders = Borders.of({"AA": shapely.box(5, 49, 10, 53), "BB": shapely.box(10, 49, 15, 53)})

    def result(more):
        site = sectors({"longitude": 7.5, "latitude": 50.7, "eirp_dbm": 95})
        file = at_points(tmp_path, "p452", [(10.5, 50.7)], more)
        return world.assess(world.Job([site], terrain=ends, agreements=[file], borders=borders)).sector_verdicts.iloc[0]

    assert result("")["verdict"] == "undetermined"
    assert result("")["missing_tiles"] == "N50E007 N50E008 N50E009 N50E010"
    assert result("range_km = 100")["verdict"] == "clear"


def test_an_antenna_that_the_official_program_misreads(hills):
    site = {"latitude": 54.38, "longitude": 9.98, "azimuth_deg": 350, "antenna": "033LA01 050TA10"}
    run = check(sectors(site, site | {"azimuth_deg": 10}), hills, model="hcm")
    assert ["Q4" in text for text in run.sector_verdicts["assumptions"]] == [True, False]


@pytest.mark.parametrize(
    ("site", "rule", "options", "message"),
    [
        ({}, "", {"model": "p1812", "terrain": ()}, "needs --terrain"),
        ({"height_m": 0.5}, "", {"model": "p452"}, "row 1.*at least 1 m"),
        ({}, "location_percent = 5", {"model": "hcm"}, "no location variability"),
        ({}, 'location_percent = 5\nmodel = "p452"', {}, "line 6.*no location variability"),
        ({}, "", {"official_search": True}, "--model hcm"),
    ],
)
def test_what_a_model_cannot_take_is_refused(tmp_path, hills, site, rule, options, message):
    with pytest.raises(InputError, match=message):
        check(sectors(site), agreement=agreement(tmp_path, BORDER + rule), **{"terrain": hills} | options)
