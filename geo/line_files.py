"""Agreed lines: from a vector file's features, and from HCM's line files."""

import re
from pathlib import Path

import numpy as np
import shapely

from borderfield.core.errors import InputError
from borderfield.core.text import read_bytes, shown
from borderfield.core.units import Array
from borderfield.geo.borders import Borders
from borderfield.geo.geodesy import courses

LineKey = tuple[str, str, float]  # home, neighbour, km
HCM_NAME = re.compile(r"([A-Z][A-Z_]{2})([A-Z][A-Z_]{2})\.(\d{3})", re.I)
_RECORD_BYTES = 176
# A line without attributes is taken for the border of two countries if it keeps this close to both.
_BORDER_KM = 3.0


def read_hcm_line(path: Path, borders: Borders) -> tuple[LineKey, Array, Array]:
    """Which line it is, its pieces and its records."""
    name, content = HCM_NAME.fullmatch(path.name), read_bytes(path)
    assert name
    home, neighbour = (country(symbol.strip("_"), borders, str(path)) for symbol in name.group(1, 2))
    return (home, neighbour, float(name[3])), parse_hcm_line(content, str(path)), _records(content, str(path))


def _records(content: bytes, place: str) -> Array:
    """Each has ten points and their centre."""
    if not content or len(content) % _RECORD_BYTES:
        raise InputError(f"{place}: an HCM line file is a whole number of {_RECORD_BYTES}-byte records; this is not.")
    radians = np.frombuffer(content, "<f8").reshape(-1, 11, 2)
    on_globe = np.abs(radians) <= (np.pi, np.pi / 2)
    if not on_globe[:, :10].all():
        raise InputError(f"{place}: its numbers are not longitudes and latitudes in radians.")
    # Only the official search uses a centre, so a bad one does not spoil the line.
    return np.asarray(np.degrees(np.where(on_globe, radians, radians[:, 4:5])))


def parse_hcm_line(content: bytes, place: str) -> Array:
    points = _records(content, place)[:, :10].reshape(-1, 2)
    step_m = courses(points[:-1, 0], points[:-1, 1], points[1:])[1]
    # The format has no mark for a new piece, such as an island. A long jump stands for one.
    pieces = np.split(points, np.flatnonzero(step_m > max(3000, 20 * np.median(step_m))) + 1)
    return np.array(
        [shapely.LineString(np.vstack([piece, piece[-1:]]) if len(piece) == 1 else piece) for piece in pieces]
    )


def country(text: str, borders: Borders, place: str) -> str:
    return borders.code(borders.known_as(text) or text, place)


def line_keys(attributes: dict[str, str], pieces: Array, borders: Borders, place: str) -> list[LineKey]:
    """Which lines a feature is. Attribute names are in lower case."""
    if not attributes.get("neighbour"):
        return _guessed_keys(pieces, borders, place)
    name = re.fullmatch(r"border|(\d{1,3}(?:\.\d+)?) ?(?:km)?", attributes.get("line", "").lower())
    if not name or not attributes.get("home"):
        found = shown(attributes.get("line", ""))
        raise InputError(
            f'{place}: a line needs the attributes home, neighbour and line ("border" or "6km", not {found}).'
        )
    home, neighbour = (country(attributes[key], borders, place) for key in ("home", "neighbour"))
    return [(home, neighbour, float(name[1] or 0))]


def _guessed_keys(pieces: Array, borders: Borders, place: str) -> list[LineKey]:
    vertices = shapely.get_coordinates(pieces)
    lon, lat = vertices[np.linspace(0, len(vertices) - 1, 12).astype(int)].T
    along = [
        code
        for code in borders.within(_BORDER_KM, lon, lat)
        if all(borders.distance_km(code, x, y) <= _BORDER_KM for x, y in zip(lon, lat, strict=True))
    ]
    if len(along) != 2:
        raise InputError(
            f'{place}: say which line this is, with the attributes home, neighbour and line ("border" or "6km").'
        )
    return [(along[0], along[1], 0.0), (along[1], along[0], 0.0)]
