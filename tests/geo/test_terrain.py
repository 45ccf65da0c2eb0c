import zipfile

import numpy as np
import pyproj
import pytest
import rasterio
import shapely
from scipy.ndimage import map_coordinates
from world import BORDERS, STEP_DEG, write_raster

from borderfield.core.errors import InputError
from borderfield.geo.borders import Borders
from borderfield.geo.terrain import Terrain
from support import shared

ALL_LAND = Borders.of({"AA": shapely.box(-10, 40, 20, 60)})
RANDOM = np.random.default_rng(0)
NOISE = RANDOM.integers(0, 900, (1201, 1201)).astype("int16")


def terrain(*paths, land=ALL_LAND, **more):
    return Terrain(paths, land.land, **more)


def bilinear(heights, west, north, lon, lat):
    return map_coordinates(heights.astype(float), [(north - lat) / STEP_DEG, (lon - west) / STEP_DEG], order=1)


def plane(lon, lat):
    return 500 + 300 * (lon - 6) - 200 * (lat - 50)


def plane_raster(path, west, north, columns, rows, step=(STEP_DEG, STEP_DEG)):
    lon, lat = np.meshgrid(west + step[0] * np.arange(columns), north - step[1] * np.arange(rows))
    return write_raster(path, plane(lon, lat).astype("float32"), west, north, step)


@pytest.mark.parametrize(
    ("name", "west"), [("N50E006.hgt", 6), ("N50W003.hgt", -3), ("n50w001.hgt", -1), ("N50E006.hgt.zip", 6)]
)
def test_hgt_tiles_on_both_sides_of_greenwich(tmp_path, name, west):
    content = NOISE.astype(">i2").tobytes()
    if name.endswith(".zip"):
        with zipfile.ZipFile(tmp_path / name, "w") as archive:
            archive.writestr(name.removesuffix(".zip"), content)
    else:
        (tmp_path / name).write_bytes(content)
    lon, lat = RANDOM.uniform((west, 50), (west + 1, 51), (2000, 2)).T
    np.testing.assert_allclose(terrain(tmp_path).heights_m(lon, lat), bilinear(NOISE, west, 51, lon, lat), atol=1e-4)


def test_tiles_without_overlap_give_what_one_raster_gives_even_through_a_tiny_cache(tmp_path):
    for top, bottom in ((0, 500), (500, 1201)):
        for left, right in ((0, 700), (700, 1201)):
            part = NOISE[top:bottom, left:right]
            write_raster(tmp_path / f"{left}-{top}.tif", part, 6 + left * STEP_DEG, 51 - top * STEP_DEG)
    lon = np.append(RANDOM.uniform(6, 7, 60), 6 + 699.5 * STEP_DEG + np.zeros(60))
    lat = np.append(51 - 499.3 * STEP_DEG + np.zeros(61), RANDOM.uniform(50, 51, 59))
    tiles = terrain(tmp_path, cache_mb=0.6)
    np.testing.assert_allclose(tiles.heights_m(lon, lat), bilinear(NOISE, 6, 51, lon, lat), atol=1e-4)
    with tiles.pages() as pages:
        assert pages.heights.nbytes <= 0.6 * 2**20


def test_a_seam_between_pixel_widths_has_no_gap(tmp_path):
    # As Copernicus tiles meet at 50° N: wider columns to the north, and no shared row.
    plane_raster(tmp_path / "north.tif", 6, 50.1, 200, 120, (1.5 * STEP_DEG, STEP_DEG))
    plane_raster(tmp_path / "south.tif", 6, 50, 300, 120)
    lon, lat = RANDOM.uniform((6.01, 49.998), (6.2, 50.002), (500, 2)).T
    np.testing.assert_allclose(terrain(tmp_path).heights_m(lon, lat), plane(lon, lat), atol=0.01)


def test_the_finest_raster_wins_whatever_the_order(tmp_path):
    coarse = write_raster(tmp_path / "a.tif", np.full((100, 100), 100, "int16"), 6, 51, 0.01)
    fine = write_raster(tmp_path / "b.tif", np.full((100, 100), 200, "int16"), 6.4, 50.6, 0.001)
    for order in ((coarse, fine), (fine, coarse)):
        assert terrain(*order).heights_m([6.45, 6.8], [50.55, 50.55]).tolist() == [200, 100]


@pytest.mark.parametrize("crs", ["EPSG:25832", "EPSG:3035", "EPSG:28992"])
def test_a_projected_raster_is_read_between_its_own_pixels(tmp_path, crs):
    to_grid = pyproj.Transformer.from_crs(4326, crs, always_xy=True)
    west, north = np.round(to_grid.transform(6, 51))
    path = write_raster(tmp_path / "grid.tif", NOISE, west, north, 50, crs)
    columns, rows = RANDOM.uniform(0, 1200, (2, 1000))
    lon, lat = to_grid.transform(west + 50 * columns, north - 50 * rows, direction="INVERSE")
    expected = map_coordinates(NOISE.astype(float), [rows, columns], order=1)
    # The noise is far steeper than any ground: 0.5 m here is 3 cm sideways.
    np.testing.assert_allclose(terrain(path).heights_m(lon, lat), expected, atol=0.5)


@pytest.mark.parametrize(
    ("marker", "declared"), [(-32768, -32768), (-32768, None), (-9999, None), (np.nan, None), (0, 0)]
)
def test_small_voids_are_filled_and_counted_and_large_ones_stay_missing(tmp_path, marker, declared):
    heights = np.full((600, 600), 400, "float32")
    heights[253:258, 253:257] = heights[400:440, 400:440] = marker
    ground = terrain(write_raster(tmp_path / "void.tif", heights, 6, 51, nodata=declared))
    offsets = np.array([254.5, 255.5, 420, 400.5]) * STEP_DEG
    np.testing.assert_allclose(ground.heights_m(6 + offsets, 51 - offsets), [400, 400, np.nan, np.nan], atol=1e-3)
    ground.lowest_m(np.array([6.2]), np.array([50.8]), 10)  # reads the four pages that share the small void
    assert ground.filled_pixels == 20


def test_outside_the_raster_is_missing_and_never_sea_level(tmp_path):
    ground = terrain(plane_raster(tmp_path / "a.tif", 6, 51, 100, 100))
    assert np.isnan(ground.heights_m([5.9999, 6.05, 15], [50.95, 51.0001, 50])).all()


def test_a_coast_is_whole_where_the_raster_has_no_data_at_sea(tmp_path):
    heights = np.full((240, 240), 30, "float32")
    heights[119:] = np.nan  # from 90 m before the coast at 54° N
    ground = terrain(write_raster(tmp_path / "a.tif", heights, 9.2, 54.1), land=BORDERS)
    assert 0 <= ground.heights_m(9.3, 54.0)[0] <= 30


def test_lowest_near_is_a_bound_and_admits_ignorance(tmp_path):
    ground = terrain(plane_raster(tmp_path / "a.tif", 6, 51, 1201, 1201))
    lowest = ground.lowest_m(np.array([6.5, 6.05]), np.array([50.5, 50.5]), 15)
    corner = plane(6.5 - 15 / 70.9, 50.5 + 15 / 111.2)
    assert corner - 10 < lowest[0] <= corner
    assert lowest[1] == -500


def test_scaled_values_become_metres(tmp_path):
    path = write_raster(tmp_path / "a.tif", np.full((9, 9), 1000, "int16"), 6, 51)
    with rasterio.open(path, "r+") as raster:
        raster.scales, raster.units = (0.1,), ("ft",)
    assert terrain(path).heights_m(6.001, 50.999)[0] == pytest.approx(30.48)


@pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")
def test_every_unusable_file_is_named_at_once(tmp_path):
    whole = write_raster(tmp_path / "cut.tif", NOISE, 6, 51, compress="deflate")
    whole.write_bytes(whole.read_bytes()[:100_000])
    (tmp_path / "text.tif").write_text("not a raster")
    (tmp_path / "N50E006.hgt").write_bytes(b"\0" * 1000)
    write_raster(tmp_path / "nowhere.tif", NOISE[:5, :5], 6, 51, crs=None)
    (tmp_path / "empty").mkdir()
    with pytest.raises(InputError) as error:
        terrain(tmp_path, tmp_path / "empty", tmp_path / "absent.tif")
    for name in ("cut.tif", "text.tif", "N50E006.hgt", "nowhere.tif", "empty", "absent.tif"):
        assert sum(name in problem.split(":")[0] for problem in error.value.problems) == 1


def test_masks_and_fields_in_a_terrain_folder_never_become_heights(tmp_path):
    write_raster(tmp_path / "a_DEM.tif", NOISE + 100, 6, 51)
    write_raster(tmp_path / "a_WBM.tif", np.zeros_like(NOISE, "uint8"), 6, 51)
    with rasterio.open(write_raster(tmp_path / "field.tif", NOISE * 0.0, 6, 51, STEP_DEG / 2), "r+") as field:
        field.units = ("dB(uV/m)",)
    assert terrain(tmp_path).heights_m(6.1, 50.9)[0] == pytest.approx(NOISE[120, 120] + 100)
    for kind, message in (("uint8", "may be a mask"), ("int16", "disagrees with another raster")):
        write_raster(tmp_path / "z.tif", np.zeros_like(NOISE, kind), 6, 51)
        with pytest.raises(InputError, match=message):
            terrain(tmp_path).heights_m(6.1, 50.9)


def test_damage_inside_a_raster_stops_the_run(tmp_path):
    path = write_raster(tmp_path / "a.tif", NOISE, 6, 51, compress="deflate")
    content = bytearray(path.read_bytes())
    content[500_000:900_000] = b"\xff" * 400_000
    path.write_bytes(content)
    with pytest.raises(InputError, match=r"a\.tif: not a readable raster"):
        terrain(path).heights_m(np.full(50, 6.5), np.linspace(50.01, 50.99, 50))


def test_a_real_tile_equals_the_block_that_holds_it():
    lon, lat = RANDOM.uniform((14.01, 52.01), (14.99, 52.99), (3000, 2)).T
    tile, block = (terrain(shared(f"real/terrain/{name}")) for name in ("N52E014.hgt", "oder_de_pl.tif"))
    np.testing.assert_allclose(tile.heights_m(lon, lat), block.heights_m(lon, lat), atol=1e-3)
