"""Clutter heights from rasters of land-cover classes, paged as terrain is."""

from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from borderfield.core.errors import InputError
from borderfield.core.units import Array, Flags
from borderfield.geo.clutter_table import ANY, CORINE, SHIPPED, WORLDCOVER, read_clutter_table
from borderfield.geo.landmask import LandMask
from borderfield.geo.pages import PageReader
from borderfield.geo.rasters import LAND_COVER_NAME, Layer, Raster, described, index_rasters, opened
from borderfield.geo.terrain import Terrain

# What the two products write where they have no class.
_NO_CLASS = {0, 48, 49, 50, 128, 255, 990, 995, 999}
_SAMPLE_PIXELS = 2048


@cache
def _shipped() -> dict[str, dict[int, float]]:
    return read_clutter_table(SHIPPED)


class LandCover(Terrain):
    """Its heights are those of the cover. A pixel with no class, or one that the table lacks, has none."""

    def __init__(self, paths: Iterable[Path], land: LandMask, table: Path | None = None) -> None:
        shipped = _shipped()
        self._tables = read_clutter_table(table) if table else shipped
        # CORINE's rasters may number its classes from 1 instead.
        self._numbered = dict(enumerate(shipped[CORINE], start=1))
        self._classes = {WORLDCOVER: {*shipped[WORLDCOVER]}, CORINE: {*shipped[CORINE], *self._numbered}}
        self._scheme_of: dict[Path, str] = {}
        self.unknown: set[float] = set()
        super().__init__(paths, land)

    @property
    def notes(self) -> list[str]:
        schemes = " and ".join(sorted(filter(None, set(self._scheme_of.values()))))
        unknown = ", ".join(f"{code:g}" for code in sorted(self.unknown)[:12])
        notes = [f"The land cover was read as {schemes}. Beyond it there is no clutter."] * bool(schemes)
        return notes + [f"These classes of the land cover have no height, and count as open: {unknown}."] * bool(
            unknown
        )

    def new_reader(self) -> PageReader:
        return _ClassReader(self)

    def _index(self, paths: list[Path]) -> list[Layer]:
        return index_rasters(paths, self._describe, "land cover")

    def _describe(self, path: Path, named: bool) -> Raster:
        with opened(path) as source:
            self._scheme_of[path] = scheme = ANY if ANY in self._tables else self._recognised(path, source)
            if scheme not in self._tables:
                raise InputError(f"{path}: it holds {scheme} classes, of which the clutter table has none.")
            return described(path, source)

    def _recognised(self, path: Path, source: Any) -> str:
        if name := LAND_COVER_NAME.search(path.name):
            return WORLDCOVER if name[0].lower() == WORLDCOVER.lower() else CORINE
        middle = [
            (max(size - _SAMPLE_PIXELS, 0) // 2, min(size + _SAMPLE_PIXELS, 2 * size) // 2) for size in source.shape
        ]
        found = set(np.unique(source.read(1, window=tuple(middle), masked=True).compressed()).tolist())
        # Classes that both have, such as 10 and 20, come alone only in WorldCover.
        for scheme, no_class in ((WORLDCOVER, {0, 255}), (CORINE, _NO_CLASS)):
            if found - no_class and found - no_class <= self._classes[scheme]:
                return scheme
        raise InputError(
            f"{path}: its values do not show it to be CORINE or WorldCover. Put that word in its name, or give "
            "--clutter-table with the columns class and height_m."
        )

    def heights_of(self, raster: Raster, classes: Any) -> Array:
        scheme = self._scheme_of[raster.path]
        codes, index = np.unique(classes.filled(0), return_inverse=True)
        meant = [self._numbered.get(code, code) if scheme == CORINE else code for code in codes.tolist()]
        self.unknown.update(set(meant) - self._tables[scheme].keys() - _NO_CLASS)
        heights = np.array([self._tables[scheme].get(code, 0) for code in meant], dtype=np.float32)
        return np.where(np.ma.getmaskarray(classes), 0, heights[index].reshape(classes.shape))


class _ClassReader(PageReader):
    def __init__(self, cover: LandCover) -> None:
        super().__init__(cover.layers, cover.land)
        self._cover = cover

    def read(self, index: int, column: int, row: int, size: int) -> tuple[Array, Flags] | None:
        heights, covered = self._mosaic(index, column, row, size)
        return (heights, np.zeros_like(covered)) if covered.any() else None

    def _window(self, raster: Raster, rows: tuple[int, int], columns: tuple[int, int]) -> Array:
        return self._cover.heights_of(raster, self._stored(raster, rows, columns))
