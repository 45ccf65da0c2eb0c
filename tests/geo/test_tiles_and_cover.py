"""HCM's tiles as terrain, and land cover as clutter."""

import numpy as np
import pytest
import world
from hcm_files import write_hcm_tile

from borderfield.core.errors import InputError
from borderfield.geo.land_cover import LandCover
from borderfield.geo.terrain import Terrain

LAND = world.BORDERS.land


def plane(tile):
    lon, lat = np.meshgrid(
        tile[0] + np.linspace(0, 1, 601 if tile[1] >= 50 else 1201), tile[1] + np.linspace(0, 1, 1201)
    )
    return np.rint(1200 * (lon + 1) + 2400 * (lat - 49)).astype("int16")


def test_hcm_tiles_are_terrain_across_their_seams(tmp_path):
    for tile in [(-1, 49), (0, 49), (-1, 50), (0, 50)]:
        path = write_hcm_tile(tmp_path, tile, plane(tile), "E")
        path.rename(path.with_name(path.name.lower()))
    morpho = write_hcm_tile(tmp_path, (0, 50), 0 * plane((0, 50)), "M")
    lon, lat = np.random.default_rng(0).uniform((-0.01, 49.99), (0.01, 50.01), (500, 2)).T
    terrain = Terrain([tmp_path], LAND)
    assert terrain.heights_m(lon, lat) == pytest.approx(1200 * (lon + 1) + 2400 * (lat - 49), abs=0.01)
    assert terrain.morphology == {(0, 50): morpho}


@pytest.mark.parametrize(
    ("name", "message"), [("E009N50.63E", "whole HCM tile"), ("E009N49.63E", "33"), ("a.33M", "name")]
)
def test_a_faulty_hcm_tile_is_refused(tmp_path, hills, name, message):
    (tmp_path / name).write_bytes(b"\0" * 1000)
    with pytest.raises(InputError, match=f"{name}.*{message}"):
        Terrain([hills, tmp_path], LAND)


def cover(folder, classes, name="clipped.tif", table=None, dtype="uint8"):
    """And its heights at the middle of each class."""
    raster = world.write_raster(folder / name, np.kron([classes], np.ones((4, 4))).astype(dtype), 9.5, 54.2, 0.01)
    found = LandCover([raster], LAND, table)
    return found, found.heights_m(9.515 + 0.04 * np.arange(len(classes)), [54.185] * len(classes)).tolist()


@pytest.mark.parametrize(
    ("classes", "dtype", "name", "heights_m", "scheme"),
    [
        ([10, 30, 50, 0], "uint8", "clipped.tif", [15, 0, 10, 0], "WorldCover"),
        ([1, 2, 10, 24, 48], "int8", "clipped.tif", [20, 10, 10, 15, 0], "CORINE"),
        ([111, 312, 211, 999], "int16", "clipped.tif", [20, 15, 0, 0], "CORINE"),
        ([10, 20], "int8", "U2018_CLC2018_V2020_20u1.tif", [10, 0], "CORINE"),
    ],
)
def test_the_scheme_is_recognised(tmp_path, classes, dtype, name, heights_m, scheme):
    found, heights = cover(tmp_path, classes, name, dtype=dtype)
    assert heights == pytest.approx(heights_m) and len(found.notes) == 1 and scheme in found.notes[0]


def test_heights_and_classes_are_not_taken_for_each_other(tmp_path, hills):
    with pytest.raises(InputError, match="CORINE or WorldCover"):
        LandCover([hills], LAND)
    cover(tmp_path, [111, 312], "corine.tif", dtype="int16")
    with pytest.raises(InputError, match="land cover"):
        Terrain([tmp_path], LAND)


def test_an_edited_table(tmp_path, cli):
    table = tmp_path / "clutter.csv"
    assert cli("clutter", "--out", table)[0] == 0 and cli("clutter", "--out", table)[0] == 2
    table.write_text(table.read_text().replace(",", ";").replace("Tree cover;15", "Tree cover;22,5"))
    assert cover(tmp_path, [10, 50], table=table)[1] == [22.5, 10]
    table.write_text("class,height_m\n7,12\n")
    found, heights = cover(tmp_path, [7, 8], table=table)
    assert heights == [12, 0] and found.notes[0].endswith("open: 8.")
    table.write_text("class,height_m\n7,12\n7,13\n8,-1\n")
    with pytest.raises(InputError, match=r"(?s)row 3: class 7.*row 4: the height"):
        cover(tmp_path, [7], table=table)
