import contextlib

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from world import sectors

import borderfield
from borderfield.core.errors import InputError
from borderfield.geo import landmask
from borderfield.geo.borders import built_in
from borderfield.geo.geodesy import GEOD
from borderfield.geo.line_files import parse_hcm_line
from borderfield.geo.lines import make_line
from borderfield.geo.own_borders import load_borders

SITE = sectors({"latitude": 50.45, "longitude": 6.45})
MERIDIAN = np.column_stack([np.full(40, 6.35), np.linspace(50.43, 50.47, 40)])


def nearest_km(borders):
    run = borderfield.check(SITE, country="DE", neighbour="BE", borders=borders)
    return run.results.groupby("line")["distance_km"].min().to_dict()


@pytest.mark.parametrize("suffix", [".gpkg", ".geojson", ".shp", ".kml"])
def test_exported_lines_give_the_same_figures_when_read_back(cli, demo, tmp_path, suffix):
    assert cli("lines", "--country", "DE", "--neighbour", "BE", "--out", tmp_path / f"lines{suffix}")[0] == 0
    run = borderfield.check(demo / "sites.csv", terrain=demo, neighbour="BE", borders=tmp_path / f"lines{suffix}")
    before = pd.read_csv(demo / "results.csv").query("basis == 'computed' and margin_db < 20")
    assert run.results["field_dbuvm"][before.index].tolist() == pytest.approx(before["field_dbuvm"].tolist(), abs=0.011)
    assert "DE toward BE, 6km" in " ".join(run.record["notes"])


def test_own_polygons_in_a_national_grid(tmp_path):
    shapes = [shapely.box(6.3, 50.2, 6.9, 50.7), shapely.box(5.8, 50.2, 6.3, 50.7)]
    table = geopandas.GeoDataFrame(
        {"id": [1, 2], "ADM0": ["DEU", "BEL"]}, geometry=shapely.segmentize(shapes, 0.01), crs=4326
    )
    table.to_crs(25832).to_file(tmp_path / "own.gpkg")
    border_km = GEOD.inv(6.45, 50.45, 6.3, 50.45)[2] / 1000
    assert nearest_km(tmp_path / "own.gpkg") == pytest.approx({"border": border_km, "6km": border_km + 6}, abs=0.02)
    assert "LU" in load_borders([tmp_path / "own.gpkg"]).names, "other neighbours stay"


def test_a_gap_to_a_built_in_neighbour_is_neither_sea_nor_a_border(tmp_path):
    rough = built_in().territory("LU").simplify(0.001)
    geopandas.GeoDataFrame({"country": ["LU"]}, geometry=[rough], crs=4326).to_file(tmp_path / "lu.geojson")
    borders = load_borders([tmp_path / "lu.geojson"])
    lon, lat = np.random.default_rng(0).uniform((5.6, 49.4), (6.6, 50.3), (200_000, 2)).T
    assert (borders.country_at(lon, lat) == "").any() and not landmask.survey(borders.land, lon, lat)[0].any()
    assert make_line(borders, "DE", "LU").points[:, 0].min() > 6.1


def test_hcm_line_files_without_their_centre_points(tmp_path):
    records = np.concatenate([MERIDIAN.reshape(4, 10, 2), np.full((4, 1, 2), (6.44, 50.45))], axis=1)
    (tmp_path / "d__bel.000").write_bytes(np.radians(records).astype("<f8").tobytes())
    border_km = GEOD.inv(6.45, 50.45, 6.35, 50.45)[2] / 1000
    assert nearest_km(tmp_path)["border"] == pytest.approx(border_km, abs=0.002)
    inner = make_line(load_borders([tmp_path]), "DE", "BE", 6).points
    assert GEOD.inv(6.35, 50.45, inner[:, 0].min(), 50.45)[2] == pytest.approx(6000, abs=10)


def test_a_part_of_a_border_is_pointed_out(tmp_path):
    geopandas.GeoDataFrame(geometry=[shapely.LineString(MERIDIAN)], crs=4326).to_file(tmp_path / "a.geojson")
    run = borderfield.check(
        sectors({"latitude": 50.45, "longitude": 6.45}, {"latitude": 50.25, "longitude": 6.3}),
        neighbour="BE",
        borders=tmp_path / "a.geojson",
    )
    assert "may hold only part of BE" in " ".join(run.record["notes"])
    assert "further away than the built-in one" in run.sector_verdicts["assumptions"][1]


def test_a_bare_line_is_the_border_that_it_follows(tmp_path):
    geopandas.GeoDataFrame(geometry=[shapely.LineString(MERIDIAN)], crs=4326).to_file(tmp_path / "a.geojson")
    assert set(load_borders([tmp_path / "a.geojson"]).lines) == {("DE", "BE", 0), ("BE", "DE", 0)}


@pytest.mark.parametrize(
    ("shape", "message"),
    [
        (shapely.box(6, 50, 7, 51), "no attribute names"),
        (shapely.LineString([(9, 50), (9, 51)]), "say which line"),
        (shapely.Point(6, 50), "neither"),
    ],
)
def test_what_cannot_be_placed_is_refused(tmp_path, shape, message):
    geopandas.GeoDataFrame({"id": ["a1"]}, geometry=[shape], crs=4326).to_file(tmp_path / "a.geojson")
    with pytest.raises(InputError, match=message):
        load_borders([tmp_path / "a.geojson"])


@given(
    st.binary(max_size=200)
    | st.lists(st.floats(-1.6, 1.6), min_size=22, max_size=22).map(lambda v: np.array(v).tobytes())
)
def test_any_bytes_give_an_hcm_line_or_our_error(content):
    with contextlib.suppress(InputError):
        assert len(parse_hcm_line(content, "file")) >= 1
