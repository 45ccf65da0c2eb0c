"""Rasters and borders in forms that refer to nothing outside themselves, and the test that they do not."""

import json
import re
import shutil
from collections.abc import Iterator
from pathlib import Path

import geopandas
import rasterio
import rasterio.shutil

from borderfield.core.errors import InputError
from borderfield.core.vectors import read_layers
from borderfield.geo import hcm_tiles
from borderfield.geo.line_files import HCM_NAME
from borderfield.geo.own_borders import in_wgs84
from borderfield.geo.rasters import open_raster, opened

_TIFF = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_HCM_TILES = (*hcm_tiles.TOPO, *hcm_tiles.MORPHO)
# A projection may name a grid file, or an address to fetch it from.
_NAMES_A_FILE = re.compile(r"PARAMETERFILE|nadgrids|geoidgrids|\+(grids|init|file|model)=|GEOIDMODEL", re.I)
_MOST_PIXELS = 2**36


def _is_plain_tiff(path: Path) -> bool:
    with path.open("rb") as file:
        if file.read(4) not in _TIFF:
            return False
    with rasterio.Env(GDAL_DISABLE_READDIR_ON_OPEN="EMPTY_DIR"), open_raster(path, "GTiff") as source:
        placed = source.crs and not source.transform.is_identity and not _NAMES_A_FILE.search(source.crs.to_wkt())
        return bool(placed and not source.tags(ns="OVERVIEWS") and source.width * source.height <= _MOST_PIXELS)


def copy_raster(path: Path, folder: Path, *, empty: bool) -> Path:
    """As it is where it can be, and otherwise as a GeoTIFF of the same values. An `empty` one only keeps its place."""
    if path.suffix.lower() in hcm_tiles.MORPHO or (path.suffix.lower() in hcm_tiles.TOPO and not empty):
        return Path(shutil.copyfile(path, folder / path.name))
    target = folder / (path.name if path.suffix.lower() in (".tif", ".tiff") else f"{path.name}.tif")
    with opened(path) as source:
        if empty:
            layout = {
                "crs": source.crs,
                "transform": source.transform,
                "nodata": -32768,
                "tiled": True,
                "sparse_ok": True,
            }
            rasterio.open(target, "w", "GTiff", source.width, source.height, 1, dtype="int16", **layout).close()
        elif source.driver == "GTiff" and len(source.files) == 1 and _is_plain_tiff(path):
            shutil.copyfile(path, target)
        else:
            with rasterio.Env(GDAL_PAM_ENABLED="NO"):
                rasterio.shutil.copy(source, target, "GTiff", compress="deflate", tiled=True, bigtiff="IF_SAFER")
    return target


def copy_borders(path: Path, folder: Path) -> Iterator[Path]:
    """HCM's line files as they are, and each layer of any other file as GeoJSON."""
    if HCM_NAME.fullmatch(path.name):
        yield Path(shutil.copyfile(path, folder / path.name))
        return
    for number, (place, layer) in enumerate(read_layers(path).items(), start=1):
        if isinstance(layer, geopandas.GeoDataFrame):
            content = json.loads(in_wgs84(layer, place).to_json(drop_id=True, default=str))
            content.pop("crs", None)
            target = folder / f"{path.stem}-{number}.geojson"
            target.write_text(json.dumps(content), encoding="utf-8")
            yield target


def check_raster(path: Path) -> None:
    try:
        if path.suffix.lower() not in _HCM_TILES and not _is_plain_tiff(path):
            raise InputError(f"{path.name} is not a GeoTIFF that stands alone")
    except (rasterio.errors.RasterioError, ValueError) as error:
        raise InputError(f"{path.name} is not a GeoTIFF that stands alone") from error


def check_borders(path: Path) -> None:
    if HCM_NAME.fullmatch(path.name):
        return
    try:
        text = path.read_text(encoding="ascii")
        plain = text.startswith('{"type"') and "crs" not in json.loads(text)
    except (ValueError, RecursionError):
        plain = False
    if not plain:
        raise InputError(f"{path.name} is not GeoJSON in longitude and latitude")
