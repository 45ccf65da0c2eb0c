"""Finding terrain files, and grouping them by the lattice that their pixels lie on."""

import contextlib
import math
import re
import warnings
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pyproj
import rasterio
from affine import Affine

from borderfield.core.errors import InputError
from borderfield.core.projections import WGS84, to_wgs84
from borderfield.geo import hcm_tiles
from borderfield.geo.border_archive import Extent
from borderfield.geo.geodesy import GEOD
from borderfield.geo.tiles import Tile

# What counts as terrain inside a folder. A file named on its own may be of any kind that GDAL reads.
SUFFIXES = (
    ".tif",
    ".tiff",
    ".hgt",
    ".hgt.zip",
    ".img",
    ".bil",
    ".asc",
    ".dem",
    ".dt0",
    ".dt1",
    ".dt2",
    ".bt",
    *hcm_tiles.TOPO,
    *hcm_tiles.MORPHO,
)
# Masks and error layers that come with Copernicus DEM, ASTER and ALOS, and shaded pictures.
_COMPANION = re.compile(r"(_(WBM|EDM|FLM|HEM|ACM|QL|num|MSK|STK)|hillshade.*)\.\w+$", re.I)
LAND_COVER_NAME = re.compile(r"worldcover|corine|clc\d\d", re.I)
_METRES_PER_UNIT = {"ft": 0.3048, "foot": 0.3048, "feet": 0.3048, "us survey foot": 1200 / 3937}
_ALIGNED_PIXELS = 0.005


@dataclass(frozen=True, eq=False)
class Raster:
    path: Path
    crs: pyproj.CRS
    transform: Affine
    width: int
    height: int
    scale: float  # stored value × scale + offset = metres
    offset: float
    extent: Extent
    pixel_m: float


@dataclass
class Layer:
    """Rasters whose pixels line up, so that heights run across their seams."""

    crs: pyproj.CRS
    transform: Affine
    pixel_m: float
    rasters: list[Raster] = field(default_factory=list)
    # First column, first row, end column and end row of each raster on the lattice.
    boxes: list[tuple[int, int, int, int]] = field(default_factory=list)

    def take(self, raster: Raster) -> bool:
        """Add the raster if it lies on this lattice."""
        corners = np.array([(0, 0), (raster.width, 0), (0, raster.height)])
        placed = np.column_stack(~self.transform @ (raster.transform @ tuple(corners.T)))
        column, row = (round(value) for value in placed[0])
        if np.abs(placed - corners - (column, row)).max() > _ALIGNED_PIXELS or raster.crs != self.crs:
            return False
        self.rasters.append(raster)
        self.boxes.append((column, row, column + raster.width, row + raster.height))
        return True


def open_raster(path: Path, driver: str | None = None) -> Any:
    if path.suffix.lower() in hcm_tiles.TOPO:
        transform, width, height = hcm_tiles.layout(hcm_tiles.tile_of(path))
        copy = rasterio.open("", "w+", "MEM", width, height, 1, WGS84, transform, "int16", hcm_tiles.MISSING)
        copy.write(hcm_tiles.read_nodes(path)[::-1], 1)
        return copy
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
        # An absolute path, so that a name is never taken for an address or a GDAL prefix.
        return rasterio.open(path.absolute(), driver=driver)


def morpho_tiles(paths: Iterable[Path]) -> dict[Tile, Path]:
    files = (file for path in paths for file in _files_in(path))
    return {hcm_tiles.tile_of(file): file for file in files if file.suffix.lower() in hcm_tiles.MORPHO}


def index_rasters(
    paths: Iterable[Path], describe: Callable[[Path, bool], Raster | None] | None = None, what: str = "terrain"
) -> list[Layer]:
    """The layers in these files and folders, finest first. The order given makes no difference.

    `describe` is told whether a file was itself named. By default it takes rasters of heights.
    """
    paths, problems = list(paths), []
    rasters: list[Raster] = []
    files: dict[Path, Path] = {}
    for path in paths:
        found = list(_files_in(path))
        if not found:
            cause = f"holds no file ending in {', '.join(SUFFIXES)}" if path.is_dir() else "does not exist"
            problems.append(f"{path}: {cause}.")
        files.update((file.resolve(), file) for file in found)
    named = set(paths)
    for file in files.values():
        try:
            rasters += filter(None, [(describe or _of_heights)(file, file in named)])
        except InputError as error:
            problems.append(str(error))
    if problems or (paths and not rasters):
        raise InputError(f"The {what} cannot be used:", problems or ["it has no raster of heights."])
    layers: list[Layer] = []
    # Later files are painted over earlier ones: where tiles disagree on an edge, the north or east one holds.
    for raster in sorted(rasters, key=lambda r: (round(r.extent[1], 6), r.extent[0], r.path.name)):
        if not any(layer.take(raster) for layer in layers):
            layers.append(Layer(raster.crs, raster.transform, raster.pixel_m))
            layers[-1].take(raster)
    return sorted(layers, key=lambda layer: layer.pixel_m)


def _files_in(path: Path) -> Iterator[Path]:
    if path.is_dir():
        for file in sorted(path.rglob("*")):
            hidden = any(part.startswith(".") for part in file.relative_to(path).parts)
            if file.name.lower().endswith(SUFFIXES) and file.is_file() and not (hidden or _COMPANION.search(file.name)):
                yield file
    elif path.exists():
        yield path


def _of_heights(path: Path, named: bool) -> Raster | None:
    """None for a morpho tile, and for a raster in decibels, which borderfield may have left beside the terrain."""
    if path.suffix.lower() in hcm_tiles.MORPHO:
        return None
    if path.suffix.lower() in hcm_tiles.TOPO:
        transform, width, height = hcm_tiles.layout(hcm_tiles.tile_of(path))
        return Raster(path, WGS84, transform, width, height, 1.0, 0.0, *_footprint(WGS84, transform, width, height))
    with opened(path) as source:
        if (source.units[0] or "").startswith("dB"):
            return None
        if (source.dtypes[0].endswith("int8") or LAND_COVER_NAME.search(path.name)) and not named:
            raise InputError(
                f"{path}: it may be a mask, a shading or land cover. If it holds heights, name the file itself."
            )
        return described(path, source)


@contextlib.contextmanager
def opened(path: Path) -> Iterator[Any]:
    """A raster of one quantity."""
    try:
        with open_raster(path) as source:
            if source.count == 0 or (source.count >= 3 and source.dtypes[0] == "uint8"):
                raise InputError(f"{path}: this is a picture or a collection, not a raster of heights or classes.")
            yield source
    except (rasterio.errors.RasterioError, pyproj.exceptions.ProjError) as error:
        raise unreadable(path, error) from error


def described(path: Path, source: Any) -> Raster:
    if source.crs is None or source.transform.is_identity:
        raise InputError(f"{path}: the raster does not say where it lies. Assign its projection in a GIS.")
    # The last pixel is the first to go when a copy is cut short.
    source.read(1, window=((source.height - 1, source.height), (source.width - 1, source.width)))
    crs = pyproj.CRS(source.crs).to_2d()
    unit = _METRES_PER_UNIT.get((source.units[0] or "").lower(), 1.0)
    extent, pixel_m = _footprint(crs, source.transform, source.width, source.height)
    if not (np.isfinite([*extent, pixel_m]).all() and -91 <= extent[1] <= extent[3] <= 91):
        raise InputError(f"{path}: its coordinates do not fit its projection, {crs.name}.")
    scaling = source.scales[0] * unit, source.offsets[0] * unit
    return Raster(path, crs, source.transform, source.width, source.height, *scaling, extent, pixel_m)


def unreadable(path: Path, error: Exception) -> InputError:
    hint = " An .hgt tile must be whole, and keep its name, such as N50E006.hgt." * (".hgt" in path.name.lower())
    return InputError(f"{path}: not a readable raster; it may be damaged or cut short ({error}).{hint}")


def _footprint(crs: pyproj.CRS, transform: Affine, width: int, height: int) -> tuple[Extent, float]:
    """The extent in longitude and latitude, and the side of a square pixel of the same area."""
    share = np.linspace(0, 1, 33)
    columns, rows = (axis.ravel() for axis in np.meshgrid(share * width, share * height))
    columns, rows = (
        np.append(columns, np.add(width / 2, [0, 1, 0])),
        np.append(rows, np.add(height / 2, [0, 0, 1])),
    )
    lon, lat = to_wgs84(crs, *(transform @ (columns, rows)))
    sides = [GEOD.inv(lon[-3], lat[-3], lon[i], lat[i])[2] for i in (-2, -1)]
    extent = (lon[:-3].min(), lat[:-3].min(), lon[:-3].max(), lat[:-3].max())
    return extent, math.sqrt(sides[0] * sides[1])
