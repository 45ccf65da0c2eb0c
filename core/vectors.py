"""Reading and writing vector files: GeoJSON, GeoPackage, SQLite, shapefile and KML."""

import json
import re
import tempfile
import warnings
import zipfile
from pathlib import Path
from typing import Any

import geopandas
import pandas as pd
import shapely

from borderfield.core.errors import InputError
from borderfield.core.files import staging
from borderfield.core.projections import WGS84, named_crs
from borderfield.core.tables import MOST_ROWS, check_unpacked_size
from borderfield.core.text import decode, read_bytes

_DRIVERS = {".gpkg": "GPKG", ".geojson": "GeoJSON", ".json": "GeoJSON", ".shp": "ESRI Shapefile", ".kml": "KML"}
_SHAPEFILE = b"\x00\x00\x27\x0a"
_OTHER_SUFFIXES = (".dbf", ".fgb", ".gml", ".gpx", ".mif", ".tab")
# What GDAL adds to every KML feature.
_KML_EXTRAS = ["timestamp", "begin", "end", "altitudeMode", "tessellate", "extrude", "visibility", "drawOrder", "icon"]


def _start(content: bytes) -> bytes:
    return content[:2000].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")


def _is_json(content: bytes) -> bool:
    return bool(re.match(rb'\{\s*["}]|\[\s*[\[{\]]', _start(content)))


def _zipped(path: Path) -> list[str]:
    check_unpacked_size(path, str(path))
    with zipfile.ZipFile(path) as archive:
        names = [name for name in archive.namelist() if not name.startswith("__MACOSX")]
    return [name for name in names if name.lower().endswith((".shp", ".kml", ".gpkg"))]


def is_vector(path: Path, content: bytes) -> bool:
    if content.startswith(b"PK\x03\x04"):
        return bool(_zipped(path))
    marked = content.startswith((b"SQLite format 3", _SHAPEFILE)) or b"<kml" in _start(content)
    return marked or _is_json(content) or path.suffix.lower() in _OTHER_SUFFIXES


def read_layers(path: Path, encoding: str | None = None) -> dict[str, pd.DataFrame]:
    """Each layer that has rows, by a name for messages."""
    content = read_bytes(path)
    if _is_json(content):
        return {str(path): parse_json(decode(content, str(path), encoding)[0], str(path))}
    if content.startswith(b"PK\x03\x04"):
        members = [f"/vsizip/{{{path.absolute()}}}/{name}" for name in _zipped(path)]
        return {
            place: frame
            for member in members
            for place, frame in _by_gdal(member, f"{path}, {Path(member).name}", encoding).items()
        }
    if b"<kml" in _start(content) and path.suffix.lower() != ".kml":
        with tempfile.TemporaryDirectory() as folder:  # GDAL knows KML by its extension
            Path(folder, "copy.kml").write_bytes(content)
            return _by_gdal(str(Path(folder, "copy.kml")), str(path), None)
    if not is_vector(path, content):
        raise InputError(f"{path}: not a vector file. Use GeoJSON, GeoPackage, SQLite, shapefile or KML.")
    return _by_gdal(str(path.absolute()), str(path), encoding if content.startswith(_SHAPEFILE) else None)


def _by_gdal(source: str, place: str, encoding: str | None) -> dict[str, pd.DataFrame]:
    import pyogrio

    layers = {}
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            names = [name for name, _ in pyogrio.list_layers(source)]
            for name in names:
                frame = pyogrio.read_dataframe(source, layer=name, encoding=encoding, max_features=MOST_ROWS + 1)
                frame = frame.drop(columns=_KML_EXTRAS, errors="ignore") if "altitudeMode" in frame else frame
                layers[f"{place}, layer '{name}'" if len(names) > 1 else place] = frame
    except (RuntimeError, ValueError, shapely.errors.ShapelyError) as error:
        raise InputError(
            f"{place}: cannot be read; it may be damaged, or lack a file that belongs to it ({error})."
        ) from error
    if not any(map(len, layers.values())):
        raise InputError(f"{place}: it has no rows.")
    return {name: frame for name, frame in layers.items() if len(frame)}


def parse_json(text: str, place: str) -> pd.DataFrame:
    """A feature collection, one feature, a bare list of features, or a list of flat records.

    GDAL is not used, because it takes neither bare lists nor a column that mixes numbers and text.
    """
    try:
        content = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{place}: not valid JSON ({error}).") from error
    items: Any = content
    if isinstance(content, dict):
        items = [content] if content.get("type") == "Feature" else content.get("features")
    if not (isinstance(items, list) and all(isinstance(item, dict) for item in items)):
        raise InputError(
            f"{place}: this JSON is neither GeoJSON nor a list of flat records. Reshape it to a row per sector first."
        )
    if not any("geometry" in item or "properties" in item for item in items):
        return pd.DataFrame(items, dtype=object)
    properties: list[dict[str, Any]] = [
        item["properties"] if isinstance(item.get("properties"), dict) else {} for item in items
    ]
    shapes = shapely.from_geojson([json.dumps(item.get("geometry")) for item in items], on_invalid="ignore")
    named = re.search(r'"name": "([^"]+)"', json.dumps(content.get("crs"))) if isinstance(content, dict) else None
    table = pd.DataFrame(properties, index=range(len(items)), dtype=object).drop(columns="geometry", errors="ignore")
    return geopandas.GeoDataFrame(table, geometry=shapes, crs=named_crs(named[1]) if named else WGS84)


def write_layers(path: Path, layers: dict[str, geopandas.GeoDataFrame]) -> None:
    """In the format that the name asks for. Only a GeoPackage takes several layers."""
    if path.suffix.lower() not in _DRIVERS:
        raise InputError(f"{path}: the name must end in {', '.join(_DRIVERS)}.")
    driver = _DRIVERS[path.suffix.lower()]
    # Older QGIS warns about the newest version of the format.
    options: dict[str, Any] = {"dataset_options": {"VERSION": "1.2"}} if driver == "GPKG" else {}
    with staging(path.parent) as draft:
        try:
            for name, layer in layers.items():
                layer.to_file(draft / path.name, driver, layer=None if driver == "ESRI Shapefile" else name, **options)
            if driver == "GeoJSON":  # GDAL does not report a full disk when it closes a text file
                json.loads((draft / path.name).read_bytes())
        except (RuntimeError, ValueError) as error:
            raise OSError(f"{path.name} could not be completed; is the disk full? {error}") from error
