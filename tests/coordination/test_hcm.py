"""HCM from tiles to figures, against the official program's output on its synthetic terrain."""

import json
from functools import partial

import numpy as np
import pandas as pd
import pytest
from hcm_files import write_hcm_tile

import borderfield
from borderfield.coordination.bench import open_bench
from borderfield.coordination.job import Job
from borderfield.coordination.loading import load_agreements, load_sites
from borderfield.coordination.official_search import fields_of, search_records
from borderfield.propagation.hcm.compiled import prepare
from support import shared


def cases(name):
    return list(map(json.loads, shared(f"reference/hcm/{name}.jsonl").read_text().splitlines()))


def station(given):
    return given["tx_lon_arcsec"] / 3600, given["tx_lat_arcsec"] / 3600


def tiles_under(points):
    (west, south), (east, north) = np.floor([np.min(points, axis=0) - 0.01, np.max(points, axis=0) + 0.01]).astype(int)
    return {(x, y) for x in range(west, east + 1) for y in range(south, north + 1)}


def write_tiles(folder, tiles):
    waves = json.loads(shared("reference/hcm/terrain.json").read_text())
    for west, south in tiles:
        lon, lat = west + np.linspace(0, 1, 601 if south >= 50 else 1201), south + np.linspace(0, 1, 1201)

        def total(name, lon=lon, lat=lat):
            a, p, q, c = np.array(waves[name]).T
            x, y = 2 * np.pi * np.outer(p, lon), 2 * np.pi * np.outer(lat, q) + c
            return (a * np.cos(y)) @ np.sin(x) + (a * np.sin(y)) @ np.cos(x)

        level = waves["base_m"] + total("base") + np.exp(total("gain")) * total("relief")
        write_hcm_tile(folder, (west, south), np.floor(level.clip(min=0) + 0.5).astype("int16"), "E")
        write_hcm_tile(folder, (west, south), (level <= 0).astype("int16"), "M")
    return folder


def sector(given):
    tilt = "electrical_tilt_deg" if given["code_v"][3:5] == "TA" else "mechanical_tilt_deg"
    return {
        **dict(zip(("longitude", "latitude"), station(given), strict=True)),
        "height_m": given["tx_ant_height_m"],
        "frequency_mhz": given["freq_mhz"],
        "bandwidth_mhz": 5,
        "erp_dbw" if given["power_ref"] == "E" else "eirp_dbw": given["power_dbw"],
        "azimuth_deg": given["ant_azimuth_deg"],
        tilt: -given["ant_elevation_deg"],
        "antenna": f"{given['code_h']} {given['code_v']}",
    }


def fields_for(given, terrain):
    """For each case, a function from points to its fields."""
    job = Job([pd.DataFrame(map(sector, given))], terrain=[terrain])
    # The synthetic terrain pays no heed to real coasts, so the sites are placed after they are read.
    sectors = load_sites(Job([job.sites[0].assign(longitude=10, latitude=50)]), load_agreements(job)).sectors
    sectors[["longitude", "latitude"]] = list(map(station, given))
    with open_bench(job, 1) as bench:
        study = bench.study(sectors)
        for index, one in enumerate(given):
            sea = {"C": "cold", "W": "warm"}.get(one["sea_temperature"])
            link = {"time_percent": one["time_pct"], "rx_height_m": one["rx_ant_height_m"], "sea": sea}
            at = partial(fields_of, study, index, prepare(frequency_mhz=one["freq_mhz"], **link))
            yield lambda points, at=at, index=index: at(points) + sectors["eirp_dbm"][index] - 62.15


@pytest.fixture(scope="module")
def line_tiles():
    def reach(case):
        points = np.reshape(case["records"], (-1, 2))
        away = points - station(case["input"])
        further = points + away / np.hypot(*away.T)[:, None] * (case["input"]["range_km"] or 0) / 65
        return tiles_under([station(case["input"]), *points, *further])

    return set().union(*map(reach, cases("lines")))


@pytest.fixture(scope="module")
def terrain(tmp_path_factory, line_tiles):
    return write_tiles(tmp_path_factory.mktemp("hcm"), line_tiles)


def test_every_line_search(terrain):
    lines, errors = cases("lines"), []
    for case, fields_at in zip(lines, fields_for([case["input"] for case in lines], terrain), strict=True):
        given, expected, records = case["input"], case["expected"], np.array(case["records"])
        border = case["border_centres"] and np.array(case["border_centres"])
        found = search_records(fields_at, station(given), records, border, given["range_km"])
        official = expected["search"]
        assert [round(3600 * x) for x in found[1:]] == [official["rx_lat_arcsec"], official["rx_lon_arcsec"]]
        errors.append(found.field - official["e"])
        if expected["e_per_point"]:
            each = np.array(expected["e_per_point"], dtype=float)
            errors += list((fields_at(records[:, :10].reshape(-1, 2)) - each)[~np.isnan(each)])
    assert len(lines) == 24 and len(errors) > 3000 and np.abs(errors).max() < 0.05


def line_point_errors(terrain, tiles):
    """Without the cases that give a site height or a sea distance by hand, or blend the sea at mid-path."""

    def end(case):
        return case["input"]["rx_lon_arcsec"] / 3600, case["input"]["rx_lat_arcsec"] / 3600

    points = [
        case
        for case in cases("points")
        if (given := case["input"])["kind"] == "line_point"
        and given["tx_site_height_m"] is given["sea_distance_km"] is None
        and not (given["mode"] >= 0 and case["expected"]["sea_km"] and not given["sea_temperature"])
        and tiles_under([station(given), end(case)]) <= tiles
    ]
    fields = fields_for([case["input"] for case in points], terrain)
    return [at(np.array([end(case)]))[0] - case["expected"]["e"] for case, at in zip(points, fields, strict=True)]


def test_line_points_from_the_tiles(terrain, line_tiles):
    errors = line_point_errors(terrain, line_tiles)
    assert len(errors) > 50 and np.abs(errors).max() < 0.05


def test_a_check_gives_the_true_highest_value_beside_the_official_one(terrain, tmp_path, cli):
    def missed_db(case):
        return case["expected"]["all_points"]["e_unrounded"] - case["expected"]["search"]["e"]

    in_germany = (case for case in cases("lines") if case["input"]["kind"] == "border" and case["input"]["mode"] == -9)
    case = max(in_germany, key=missed_db)
    assert missed_db(case) > 0.2
    (tmp_path / "D__AUT.000").write_bytes(np.radians(case["records"]).astype("<f8").tobytes())
    pd.DataFrame([sector(case["input"])]).to_csv(tmp_path / "sites.csv", index=False)
    limit = round(case["expected"]["search"]["e"] + 0.1, 2)
    rule = f'name = "r"\nline = "border"\nmodel = "hcm"\nlimit_dbuvm = {limit}\nbandwidth_mhz = 5\nheight_m = 3'
    (tmp_path / "a.toml").write_text(f'format = 1\nname = "a"\n[[rule]]\n{rule}\ntime_percent = 10\n')
    options = ["--terrain", terrain, "--borders", tmp_path / "D__AUT.000", "--agreement", tmp_path / "a.toml"]
    options += ["--country", "DE", "--neighbour", "AT", "--official-search", "--out", tmp_path / "run"]
    status, printed = cli("check", tmp_path / "sites.csv", *options)
    assert status == 0 and "search misses the excess" in printed
    (row,) = borderfield.open_run(tmp_path / "run").results.itertuples()
    assert row.official_field_dbuvm == pytest.approx(case["expected"]["search"]["e"], abs=0.05)
    assert row.verdict == "coordinate" and row.field_dbuvm >= case["expected"]["all_points"]["e_unrounded"]
    status, printed = cli("explain", tmp_path / "run", row.sector_id)
    assert status == 0 and "HCM" in printed
