"""The height of the ground cover for each class of a land-cover raster."""

from collections.abc import Sequence
from pathlib import Path

from borderfield.core.errors import InputError
from borderfield.core.numbers import parse_number
from borderfield.core.tables import Cell, read_tables, text_of
from borderfield.core.text import shown, words
from borderfield.data import DATA_DIR

SHIPPED = DATA_DIR / "clutter_heights.csv"
CORINE, WORLDCOVER, ANY = "CORINE", "WorldCover", ""
_HEADERS = {"scheme": "scheme", "class": "class", "code": "class", "height m": "height", "height": "height"}
_TALLEST_M = 100


def read_clutter_table(path: Path) -> dict[str, dict[int, float]]:
    """Heights by scheme and class. A table without schemes holds for `ANY` raster."""

    def score(header: Sequence[str]) -> int:
        return len({_HEADERS.get(words(text)) for text in header} & {"class", "height"})

    table = max(read_tables(path, score), key=lambda one: score(one.header), default=None)
    if table is None or score(table.header) < 2 or not table.rows:
        raise InputError(f"{path}: a clutter table has the columns class and height_m. See: borderfield clutter")
    column = {_HEADERS.get(words(text)): index for index, text in enumerate(table.header)}
    heights: dict[str, dict[int, float]] = {}
    problems = []
    for index, (number, row) in enumerate(zip(table.row_numbers, table.rows, strict=True)):
        try:
            if index in table.faults:
                raise InputError(table.faults[index])
            scheme = _scheme(row[column["scheme"]]) if "scheme" in column else ANY
            code, height_m = _entry(row[column["class"]], row[column["height"]])
            if heights.setdefault(scheme, {}).setdefault(code, height_m) != height_m:
                raise InputError(f"class {code} has another height above")
        except InputError as error:
            problems.append(f"{table.place}, row {number}: {error}.")
    if problems:
        raise InputError("The clutter table cannot be used:", problems[:20])
    return heights


def _scheme(cell: Cell) -> str:
    for scheme in (CORINE, WORLDCOVER):
        if scheme.lower() in text_of(cell).lower():
            return scheme
    raise InputError(f"the scheme {shown(text_of(cell))} is neither {CORINE} nor {WORLDCOVER}")


def _entry(code_cell: Cell, height_cell: Cell) -> tuple[int, float]:
    (code, rest), (height_m, unit) = parse_number(code_cell), parse_number(height_cell, None, (0, _TALLEST_M))
    if rest or not (code.is_integer() and 0 <= code < 65_536):
        raise InputError(f"the class {shown(text_of(code_cell))} is not a whole number")
    if unit.lower() not in ("", "m") or not 0 <= height_m <= _TALLEST_M:
        raise InputError(f"the height {shown(text_of(height_cell))} is not from 0 to {_TALLEST_M} m")
    return int(code), height_m
