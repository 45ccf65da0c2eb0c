"""HCM's one-degree tiles of heights (topo) and of sea flags (morpho)."""

import re
from pathlib import Path

import numpy as np
from affine import Affine

from borderfield.core.errors import InputError
from borderfield.core.text import read_bytes
from borderfield.core.units import Array
from borderfield.geo.tiles import Tile

TOPO, MORPHO = (".33e", ".63e"), (".33m", ".63m")
MISSING = -9999
_NAME = re.compile(r"([EW])(\d{3})([NS])(\d{2})\.([36])3[EM]", re.I)
_BLOCKS, _BLOCK_ROWS = 12, 100


def _block_columns(tile: Tile) -> int:
    return 50 if abs(tile[1]) >= 50 else 100


def tile_of(path: Path) -> Tile:
    """By the file's name, which its size must fit."""
    name = _NAME.fullmatch(path.name)
    if not name or int(name[2]) > 180 or int(name[4]) > 89:
        raise InputError(f"{path}: an HCM tile must keep its name, such as E009N50.63E.")
    tile = int(name[2]) * (-1 if name[1] in "Ww" else 1), int(name[4]) * (-1 if name[3] in "Ss" else 1)
    if (name[5] == "6") != (_block_columns(tile) == 50):
        raise InputError(f"{path}: HCM tiles are of the kind 33 below 50° of latitude, and 63 from there on.")
    expected = 2 * _BLOCKS**2 * (_BLOCK_ROWS + 1) * (_block_columns(tile) + 1)
    if (size := path.stat().st_size) != expected:
        raise InputError(f"{path}: it has {size:,} bytes, and a whole HCM tile has {expected:,}.")
    return tile


def layout(tile: Tile) -> tuple[Affine, int, int]:
    """The transform, width and height of the tile as a raster, whose first row is the northern one."""
    columns, rows = _BLOCKS * _block_columns(tile), _BLOCKS * _BLOCK_ROWS
    return (
        Affine(1 / columns, 0, tile[0] - 0.5 / columns, 0, -1 / rows, tile[1] + 1 + 0.5 / rows),
        columns + 1,
        rows + 1,
    )


def read_nodes(path: Path) -> Array:
    """Row 0 is the southern edge. The file holds 12 × 12 blocks, each with all four of its edges."""
    columns = _block_columns(tile_of(path))
    blocks = np.frombuffer(read_bytes(path), "<i2").reshape(_BLOCKS, _BLOCKS, _BLOCK_ROWS + 1, columns + 1)
    nodes = np.empty((_BLOCKS * _BLOCK_ROWS + 1, _BLOCKS * columns + 1), dtype=np.int16)
    for up, across in np.ndindex(_BLOCKS, _BLOCKS):
        nodes[up * _BLOCK_ROWS :, across * columns :][: _BLOCK_ROWS + 1, : columns + 1] = blocks[up, across]
    return nodes
