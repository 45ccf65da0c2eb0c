"""One-degree tiles, each known by its south-west corner."""

import math
from itertools import product

from borderfield.geo.geodesy import LEAST_KM_PER_DEGREE

Tile = tuple[int, int]  # longitude, latitude


def tile_name(tile: Tile) -> str:
    """As N50E006."""
    lon, lat = tile
    return f"{'N' if lat >= 0 else 'S'}{abs(lat):02d}{'E' if lon >= 0 else 'W'}{abs(lon):03d}"


def tiles_near(longitude: float, latitude: float, radius_km: float) -> list[Tile]:
    up = radius_km / LEAST_KM_PER_DEGREE
    across = up / math.cos(math.radians(min(abs(latitude) + up, 89)))
    columns = range(math.floor(longitude - across), math.floor(longitude + across) + 1)
    return list(product(columns, range(math.floor(latitude - up), math.floor(latitude + up) + 1)))


def tile_named(name: str) -> Tile:
    return int(name[4:7]) * (1 if name[3] == "E" else -1), int(name[1:3]) * (1 if name[0] == "N" else -1)
