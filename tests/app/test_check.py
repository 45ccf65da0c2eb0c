"""The command line, on the demo's real terrain and borders."""

import json
import subprocess
import sys
from pathlib import Path

import geopandas
import pandas as pd
import pytest

import borderfield
from borderfield.core.files import sha256
from borderfield.reports import folder as run_folder

HEADER = "site_id,latitude,longitude,height_m,frequency_mhz,bandwidth_mhz,eirp_dbm\n"
FAR, NEAR = "007,50.45,6.65,20,773,10,45\n", "near,50.456,6.405,40,773,10,62\n"


@pytest.fixture
def check(cli, demo, tmp_path):
    def call(text, *options):
        (tmp_path / "sites.csv").write_text(text, encoding="utf-8")
        return cli(
            "check",
            tmp_path / "sites.csv",
            "--terrain",
            demo / "N50E006.tif",
            "--out",
            tmp_path / "out",
            *options,
        )

    return call


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_the_demo_has_both_verdicts_and_the_promised_columns(demo):
    promised = {
        "results": "site_id,sector_id,neighbour,rule,line,field_dbuvm,limit_dbuvm,margin_db,"
        "basis,verdict,latitude,longitude,distance_km,",
        "sector_verdicts": "site_id,sector_id,verdict,margin_db,reduce_power_db,assumptions,",
        "site_verdicts": "site_id,verdict,neighbours,",
    }
    for name, header in promised.items():
        assert (demo / f"{name}.csv").read_text(encoding="utf-8").startswith(header)
    assert set(pd.read_csv(demo / "site_verdicts.csv")["verdict"]) == {"clear", "coordinate"}
    record = json.loads((demo / "run.json").read_text())
    assert record["format"] == 1
    assert record["inputs"]["terrain"][0]["sha256"] == sha256(demo / "N50E006.tif")
    assert record["outputs"]["results.csv"] == sha256(demo / "results.csv")


@pytest.mark.parametrize("sites", ["sites.csv", "sectors_as_read.csv"])
def test_the_demos_inputs_repeat_its_results(cli, demo, tmp_path, sites):
    status, text = cli(
        "check", demo / sites, "--terrain", demo, "--country", "de", "--neighbour", "BE", "--out", tmp_path
    )
    assert status == 0
    assert (tmp_path / "results.csv").read_bytes() == (demo / "results.csv").read_bytes()
    for part in (
        "Sites per neighbour",
        "less power",
        "PCI taken as not preferential",
        "unconfirmed",
        str(tmp_path),
    ):
        assert part in text


def test_the_demo_keeps_a_site_list_that_the_user_has_edited(cli, tmp_path):
    (tmp_path / "sites.csv").write_text("mine")
    assert cli("demo", "--out", tmp_path)[0] == 2
    assert contents(tmp_path) == {"sites.csv": b"mine"}


def test_python_takes_a_geodataframe_in_any_projection(demo):
    table = pd.read_csv(demo / "sites.csv", comment="#")
    points = geopandas.points_from_xy(table.pop("longitude"), table.pop("latitude"), crs=4326)
    run = borderfield.check(geopandas.GeoDataFrame(table, geometry=points).to_crs(25832), terrain=demo, neighbour="BE")
    assert {type(table) for table in (run.results, run.sector_verdicts, run.site_verdicts)} == {geopandas.GeoDataFrame}
    assert run.results["field_dbuvm"].tolist() == pytest.approx(
        pd.read_csv(demo / "results.csv")["field_dbuvm"].tolist()
    )


def test_strict_fails_only_where_a_sector_is_not_clear(check, tmp_path):
    assert check(HEADER + FAR + NEAR, "--neighbour", "BE")[0] == 0
    assert check(HEADER + FAR + NEAR, "--neighbour", "BE", "--strict")[0] == 1
    assert check(HEADER + FAR + "x,1,1,1,773,1,1\n", "--neighbour", "BE", "--strict", "--skip-bad-rows")[0] == 1
    assert check(HEADER + FAR, "--neighbour", "BE", "--strict")[0] == 0
    assert "\n007,clear" in (tmp_path / "out" / "site_verdicts.csv").read_text()


def test_all_faulty_rows_are_listed_in_one_go(check, tmp_path):
    rows = "a,50.5,6.5,tall,773,10,60\nb,6.5,50.5,30,773,10,60\nc,50.5,6.1,30,773,10,60\nd,50.5,6.5,30,773,10,\n"
    status, text = check(HEADER + FAR + rows, "--country", "DE")
    assert status == 2 and not (tmp_path / "out").exists()
    lines = [line for line in text.splitlines() if "sites.csv, row" in line]
    causes = [
        "row 3: height_m: 'tall' is not a number",
        "swapped, it would be in DE",
        "is in BE",
        "row 6: it has no power",
    ]
    assert len(lines) == 4 and all(cause in line for cause, line in zip(causes, lines, strict=True))


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (HEADER.replace("height_m", "x1") + FAR, [], "no column gives height_m"),
        (HEADER.replace("eirp_dbm", "power") + FAR, [], "does not say which power"),
        ("", [], "no rows"),
        (HEADER, [], "no rows"),
        (HEADER + FAR.replace("773", "1842"), [], "1 as another band"),
        (HEADER + FAR, ["--neighbour", "Belgium"], "Did you mean BE"),
        (HEADER + FAR, ["--agreement", "nothing"], "cept-700"),
        (HEADER + FAR, ["--terrain", "absent.tif"], "absent.tif: does not exist"),
        (HEADER + FAR, ["--threads", "0"], "at least 1"),
        (HEADER + FAR, ["--model", "okumura"], "p1546"),
        (HEADER + FAR, ["--column", "height_m"], "NAME=VALUE"),
        (HEADER + FAR, ["--date", "soon"], "not a date"),
    ],
)
def test_bad_input_ends_with_status_2_and_its_cause(check, text, options, message):
    status, printed = check(text, *options)
    assert status == 2 and message in printed


def test_an_input_is_never_overwritten(cli, tmp_path):
    (tmp_path / "results.csv").write_text(HEADER + FAR)
    status, text = cli("check", tmp_path / "results.csv", "--out", tmp_path)
    assert status == 2 and "would be overwritten" in text
    assert cli("check", tmp_path / "results.csv", "--out", tmp_path / "results.csv")[0] == 2
    assert contents(tmp_path) == {"results.csv": (HEADER + FAR).encode()}


@pytest.mark.parametrize("mishap", [KeyboardInterrupt(), OSError(28, "No space left on device")])
def test_a_failed_run_leaves_the_earlier_results_whole(check, tmp_path, monkeypatch, mishap):
    check(HEADER + FAR, "--neighbour", "BE")
    before = contents(tmp_path / "out")

    def fail(*_):
        raise mishap

    monkeypatch.setattr(run_folder, "interactive_map", fail)
    assert check(HEADER + NEAR, "--neighbour", "BE")[0] in (2, 130)
    assert contents(tmp_path / "out") == before


def test_a_file_that_is_open_in_excel_stops_all_from_being_replaced(check, tmp_path, monkeypatch):
    check(HEADER + FAR, "--neighbour", "BE")
    before, replace = contents(tmp_path / "out"), Path.replace

    def locked(source, target):
        if tmp_path / "out" / "site_verdicts.csv" in (source, target):
            raise PermissionError(13, "Permission denied")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", locked)
    status, text = check(HEADER + NEAR, "--neighbour", "BE")
    assert status == 2 and "open in another program" in text
    assert contents(tmp_path / "out") == before


def test_a_name_is_no_formula_in_a_spreadsheet(check, tmp_path):
    check(HEADER + FAR.replace("007", "=1+1") + NEAR.replace("near", "-12"), "--neighbour", "BE")
    assert pd.read_csv(tmp_path / "out" / "site_verdicts.csv")["site_id"].tolist() == ["'=1+1", "-12"]


def test_every_output_says_when_there_was_no_terrain(cli, tmp_path):
    (tmp_path / "in.csv").write_text(HEADER + NEAR)
    assert "no terrain" in cli("check", tmp_path / "in.csv", "--neighbour", "BE", "--out", tmp_path)[1]
    for name in ("results.csv", "sector_verdicts.csv", "site_verdicts.csv", "run.json", "map.html"):
        assert "no terrain" in (tmp_path / name).read_text(encoding="utf-8")


def test_help_does_not_load_the_numerical_libraries():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "borderfield", "check", "--help"],
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0 and "--terrain" in done.stdout and "numpy" not in done.stderr
