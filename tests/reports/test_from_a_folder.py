"""Everything that is made from a run's folder."""

import json
import re
import shutil
import zipfile
from xml.etree import ElementTree

import geopandas
import numpy as np
import pandas as pd
import pyproj
import pytest
import rasterio
import world
from pypdf import PdfReader
from python_calamine import CalamineWorkbook

import borderfield
from borderfield.coordination.budget import explain
from borderfield.core.files import sha256
from borderfield.maps import printed
from borderfield.maps.furniture import Labels
from borderfield.propagation import Profile, p1546

NAMES = ["=1+1", "$x^$ #panic()", "../<b>&amp;", "Łódź Αθήνα Київ", "007"]


@pytest.fixture
def folder(demo, tmp_path):
    return shutil.copytree(demo, tmp_path / "run")


@pytest.fixture(scope="module")
def odd(demo, tmp_path_factory):
    """A run with awkward names, whose last site has no terrain."""
    out = tmp_path_factory.mktemp("odd")
    rows = [
        {
            "site_id": name,
            "operator": name,
            "latitude": 50.4 + index / 40,
            "longitude": 6.42,
            "height_m": 90,
            "eirp_dbm": 74,
        }
        for index, name in enumerate(NAMES)
    ]
    rows[-1] |= {"latitude": 51.1, "longitude": 6.4}
    borderfield.check(world.sectors(*rows), terrain=demo / "N50E006.tif", neighbour="BE", out=out)
    return out


def test_a_run_reads_back_as_it_was_made(odd):
    stored = borderfield.open_run(odd)
    again = borderfield.check(
        odd / "sectors_as_read.csv", terrain=stored.record["inputs"]["terrain"][0]["path"], neighbour="BE"
    )
    assert stored.site_verdicts["site_id"].tolist() == NAMES
    assert set(stored.site_verdicts["verdict"]) == {"coordinate", "undetermined"}
    pd.testing.assert_frame_equal(stored.results, again.results, check_dtype=False)


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("results.csv", lambda text: text.replace("coordinate", "clear"), "was changed after the run"),
        ("run.json", lambda text: text[:200], "is damaged"),
        ("run.json", lambda text: json.dumps(json.loads(text) | {"format": 2}), "newer than"),
    ],
)
def test_a_changed_folder_is_refused(cli, folder, name, change, message):
    (folder / name).write_text(change((folder / name).read_text(encoding="utf-8")), encoding="utf-8")
    status, text = cli("report", folder)
    assert status == 2 and message in text


def test_a_line_is_coloured_where_a_second_implementation_finds_the_limit_exceeded(hills):
    sector = {"longitude": 9.98}
    shapes = world.check(world.sectors(sector), hills, for_maps=True).geography.query("kind == 'excess'")
    points = np.column_stack([np.full(150, 10.0), np.linspace(54.02, 54.38, 150)])
    excess = world.Oracle(hills).fields(sector, points) - 41
    painted = np.array(
        [
            max([-1, *shapes["name"][world.shapely.dwithin(shapes.geometry.to_numpy(), point, 1e-6)].astype(int)])
            for point in geopandas.points_from_xy(*points.T)
        ]
    )
    assert (painted[excess > 24] == 20).mean() > 0.9 and (painted[excess < -6] == -1).mean() > 0.9
    assert (excess > 24).sum() > 3 and (excess < -6).sum() > 3


def test_each_budget_adds_up_to_the_reported_figure(demo):
    run = borderfield.open_run(demo)
    for row in run.results[run.results["sector_id"].isin(["Roetgen-1", "Schneifel-3"])].itertuples():
        total = sum(term.db for term in explain(run, row.sector_id, [], row.rule, None).budget.terms)
        assert total <= row.field_dbuvm and (row.basis == "bound" or row.field_dbuvm - total < 0.01)


def test_the_other_side_can_repeat_an_explanation_from_its_profile(cli, folder):
    status, text = cli("explain", folder, "Schneifel-3", "--rule", "6 km")
    terms = {name.strip(): float(db) for name, db in re.findall(r"^  (\S.*?)  +([-+]\d+\.\d{3})", text, re.M)}
    points = pd.read_csv(folder / "explain-Schneifel-3-profile.csv")
    profile = Profile(points["distance_km"], points["ground_amsl_m"])
    model = p1546.predict(profile, frequency_mhz=783, time_percent=10, tx_height_m=45, rx_height_m=3).field_dbuvm
    (reported,) = pd.read_csv(folder / "results.csv").query("sector_id == 'Schneifel-3' and line == '6km'")[
        "field_dbuvm"
    ]
    assert status == 0 and sum(terms.values()) == pytest.approx(reported, abs=0.012)
    assert model + 62 - 3.01 - 62.15 + terms["antenna pattern"] == pytest.approx(reported, abs=0.012)


def test_explain_finds_moved_terrain_and_refuses_changed_terrain(cli, demo, tmp_path):
    terrain = shutil.copy(demo / "N50E006.tif", tmp_path / "dem.tif")
    borderfield.check(
        world.sectors({"latitude": 50.45, "longitude": 6.42}), terrain=terrain, neighbour="BE", out=tmp_path / "run"
    )
    (tmp_path / "moved").mkdir()
    moved = terrain.replace(tmp_path / "moved" / "dem.tif")
    assert "no longer there" in cli("explain", tmp_path / "run", "site-1")[1]
    assert cli("explain", tmp_path / "run", "site-1", "--terrain", moved.parent)[0] == 0
    world.write_raster(moved, np.zeros((9, 9), "int16"), 6, 51)
    assert "has changed" in cli("explain", tmp_path / "run", "site-1", "--terrain", moved)[1]


def test_sums_and_plain_rules_are_explained_too(cli, demo, tmp_path):
    borderfield.check(demo / "sites.csv", neighbour="BE", agreement=["tv-neighbour", "aeronautical"], out=tmp_path)
    text = " ".join(cli("explain", tmp_path, "Kall-1", "--rule", "television, 718-790 MHz")[1].split())
    assert "The largest parts: Kall-" in text and "no terrain" in text
    assert "km against a limit of 12" in cli("explain", tmp_path, "Kall-1", "--rule", "least distance")[1]


def test_a_name_never_leads_a_file_out_of_the_folder(cli, odd):
    for name in NAMES[1:3]:
        assert cli("explain", odd, name)[0] == 0
    assert len(list(odd.glob("explain-*.png"))) == 2
    assert "terrain is missing" in " ".join(cli("explain", odd, "007")[1].split())


@pytest.mark.parametrize("summed", [False, True])
def test_the_field_raster_agrees_with_a_second_implementation(cli, folder, monkeypatch, summed):
    monkeypatch.setattr(world, "LAND", world.shapely.box(5, 49, 8, 52))
    assert (
        cli(
            "field", folder, "--sector", "Kall", "--area", "50.45,5.9,50.6,6.7", "--pixel-m", "800", *["--sum"] * summed
        )[0]
        == 0
    )
    oracle, rows = (
        world.Oracle(folder / "N50E006.tif"),
        pd.read_csv(folder / "sites.csv", comment="#").query("site_id == 'Kall'"),
    )
    with rasterio.open(folder / "field.tif") as raster:
        values, to_degrees = raster.read(1), pyproj.Transformer.from_crs(raster.crs, 4326, always_xy=True)
        for pixel in ((5, 55), (12, 60), (15, 45)):
            fields = np.array(
                [oracle.field(row, *to_degrees.transform(*raster.xy(*pixel))) for row in rows.to_dict("records")]
            )
            assert values[pixel] == pytest.approx(
                10 * np.log10(np.sum(10 ** (fields / 10))) if summed else fields.max(), abs=0.01
            )
    assert np.isnan(values[:, 0]).all(), "west of the terrain, nothing is made up"


def test_printed_maps_in_each_format(cli, odd, tmp_path):
    assert cli("map", odd, "--format", "pdf", "--title", NAMES[1] + NAMES[3])[0] == 0
    text = " ".join(PdfReader(odd / "map-BE.pdf").pages[0].extract_text().split())
    assert all(part in text for part in (NAMES[1] + NAMES[3], "OpenStreetMap", "unconfirmed", "P.1546", "6 km"))
    assert cli("map", odd, "--area", "50.3,6.2,50.6,6.6", "--out", tmp_path / "a.svg")[0] == 0
    assert ElementTree.parse(tmp_path / "a.svg").getroot().tag.endswith("svg")
    assert [
        cli("map", odd, *options)[0] for options in (["--area", "1,2"], ["--neighbour", "PL"], ["--format", "bmp"])
    ] == [2, 2, 2]


def test_labels_do_not_collide(demo, tmp_path, monkeypatch):
    boxes, place = [], Labels.place

    def spy(self, *arguments, **look):
        if placed := place(self, *arguments, **look):
            boxes.append(self._axes.texts[-1].get_window_extent())
        return placed

    monkeypatch.setattr(Labels, "place", spy)
    run = borderfield.open_run(demo)
    printed.draw_map(run, printed.Sheet("Crowded", (5, 49.7, 8, 51.2), run.site_verdicts), tmp_path / "a.png")
    assert len(boxes) > 10 and all(box.count_overlaps(boxes) == 1 for box in boxes)


def test_the_report_has_its_parts_in_order_and_names_as_typed(cli, odd):
    assert cli("report", odd)[0] == 0
    pages = [
        " ".join(page.extract_text().replace("\u200b", "").split()) for page in PdfReader(odd / "report.pdf").pages
    ]
    assert "4 to coordinate, 1 undetermined" in pages[0] and "unconfirmed" in pages[0]
    text = " ".join(pages[1:])
    parts = [
        "With Belgium",
        "Undetermined toward Belgium",
        "The agreement and its standing",
        "Method",
        "Assumptions",
        "Inputs",
        "Article 6",
    ]
    assert [text.index(part) for part in parts] == sorted(text.index(part) for part in parts)
    assert all(name in text for name in NAMES) and sha256(odd / "results.csv") in text.replace(" ", "")


def test_exports(cli, odd):
    assert cli("export", odd)[0] == 0
    rows = CalamineWorkbook.from_path(odd / "results.xlsx").get_sheet_by_name("Sites").to_python()
    assert [row[0] for row in rows] == ["site_id", *NAMES] and isinstance(rows[1][3], float)
    with zipfile.ZipFile(odd / "results.xlsx") as book:
        sheet = book.read("xl/worksheets/sheet2.xml")
    assert b"<autoFilter" in sheet and b'state="frozen"' in sheet and b"<f>" not in sheet
    assert {"sites", "sectors", "worst_points", "lines"} <= set(geopandas.list_layers(odd / "results.gpkg")["name"])
    assert geopandas.read_file(odd / "results.gpkg", layer="sites")["site_id"].tolist() == NAMES
    marks = geopandas.read_file(odd / "results.kml", layer="coordinate")
    assert marks["Name"].tolist() == [NAMES[0], NAMES[1], "../‹b›&amp;", NAMES[3]] and marks.geometry[0].x == 6.42


def test_a_new_run_says_which_files_are_from_an_earlier_one(cli, folder):
    (folder / "report.pdf").write_bytes(b"old")
    assert "make them again: report.pdf" in cli("check", folder / "sites.csv", "--neighbour", "BE", "--out", folder)[1]
