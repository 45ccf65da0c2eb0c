"""The format of the built-in borders: a zip of delta-coded integer rings, one member per country."""

import json
import lzma
import zipfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TypedDict

import numpy as np
import shapely

from borderfield.core.errors import InputError

Extent = tuple[float, float, float, float]  # west, south, east, north

DATA_EXTENT: Extent = (-45.0, 18.0, 60.0, 84.0)
# Well inside the data, so that no country within a site's reach is cut off.
SITE_EXTENT: Extent = (-32.0, 27.0, 45.0, 82.0)
_PER_DEGREE = 100_000
GRID_DEG = 1 / _PER_DEGREE


class Entry(TypedDict):
    name: str
    bounds: Extent
    polygons: int
    rings: int


def write_archive(path: Path, territories: Mapping[str, shapely.MultiPolygon], names: Mapping[str, str]) -> None:
    index = {}
    with zipfile.ZipFile(path, "w") as archive:
        for code, territory in territories.items():
            _, points, (ring_ends, polygon_ends, _) = shapely.to_ragged_array([territory])
            steps = np.diff(np.rint(points * _PER_DEGREE), axis=0, prepend=0)
            numbers = np.concatenate([polygon_ends, ring_ends, steps.T.ravel()]).astype("<i4")
            # Bytes of equal weight side by side pack far better.
            planes = numbers.view(np.uint8).reshape(-1, 4).T.tobytes()
            archive.writestr(zipfile.ZipInfo(f"{code}.xz"), lzma.compress(planes, preset=9))
            index[code] = Entry(
                name=names[code],
                bounds=territory.bounds,
                polygons=len(polygon_ends) - 1,
                rings=len(ring_ends) - 1,
            )
        archive.writestr(zipfile.ZipInfo("index.json"), json.dumps(index))


def read_index(path: Path) -> dict[str, Entry]:
    with zipfile.ZipFile(path) as archive:
        index: dict[str, Entry] = json.loads(archive.read("index.json"))
    return index


def read_territory(path: Path, code: str, entry: Entry) -> shapely.MultiPolygon:
    with zipfile.ZipFile(path) as archive:
        planes = np.frombuffer(lzma.decompress(archive.read(f"{code}.xz")), dtype=np.uint8)
    numbers = planes.reshape(4, -1).T.copy().view("<i4").ravel().astype(np.int64)
    polygon_ends, ring_ends, steps = np.split(numbers, np.cumsum([entry["polygons"] + 1, entry["rings"] + 1]))
    points = np.cumsum(steps.reshape(2, -1).T, axis=0) / _PER_DEGREE
    offsets = (ring_ends, polygon_ends, np.array([0, entry["polygons"]]))
    territory: shapely.MultiPolygon = shapely.from_ragged_array(
        shapely.GeometryType.MULTIPOLYGON, np.ascontiguousarray(points), offsets
    )[0]
    return territory


def checked_extent(area: str | Sequence[float]) -> Extent:
    """West, south, east and north, from the south, west, north and east that users give."""
    try:
        south, west, north, east = map(float, area.split(",") if isinstance(area, str) else area)
    except ValueError:
        south = west = north = east = 0.0
    if not (-85 <= south < north - 0.001 <= 85 and -180 <= west < east - 0.001 <= 180):
        raise InputError(
            f"--area '{area}': give the south, west, north and east edges in degrees, as 50.2,6.0,50.7,6.6."
        )
    return west, south, east, north
