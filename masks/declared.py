"""Files that take the mask's place in a check: a declared spectrum, a filter, or limits that operators agreed."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from borderfield.core.errors import InputError, require_range
from borderfield.core.numbers import decimal_mark, parse_number
from borderfield.core.tables import Table, read_tables, text_of
from borderfield.core.text import shown, words
from borderfield.masks.emission import Emission
from borderfield.masks.mask import ANTENNA, CELL, TERMINAL, Stretch
from borderfield.masks.plan import Band
from borderfield.masks.trace import Trace, read_trace

_RANGES = {
    "low_mhz": (0, 100_000),
    "high_mhz": (0, 100_000),
    "limit_dbm": (-200, 100),
    "bandwidth_mhz": (0.001, 1000),
    "attenuation_db": (0, 200),
}


class Declared(NamedTuple):
    what: str
    # From an emission, its carrier and the number of antennas, to the changed emission.
    apply: Callable[[Emission, Band, int], Emission]


def _name(header: str) -> str:
    return words(header[:80]).replace(" ", "_")


def _score(cells: Sequence[str]) -> int:
    return len(set(map(_name, cells)) & _RANGES.keys())


def read_declared(path: Path) -> Declared:
    """The columns tell which of the three kinds a file is."""
    table = max(read_tables(path, _score), key=lambda table: _score(table.header), default=None)
    names = set(map(_name, table.header)) if table else set()
    if table and "attenuation_db" in names:
        return _filter(_rows(table, ["low_mhz", "high_mhz", "attenuation_db"]))
    if table and "limit_dbm" in names:
        return _limits(table, _rows(table, ["low_mhz", "high_mhz", "limit_dbm", "bandwidth_mhz"]))
    return _spectrum(read_trace(path), path)


def _rows(table: Table, names: list[str]) -> list[list[float]]:
    header = list(map(_name, table.header))
    if lacking := [name for name in names if name not in header]:
        raise InputError(f"{table.place}: there is no column {', '.join(lacking)}.")
    decimal = decimal_mark(cell for row in table.rows for cell in row) or table.usual_decimal
    rows: list[list[float]] = []
    problems = [f"row {table.row_numbers[index]}: {fault}." for index, fault in table.faults.items()]
    for number, cells in zip(table.row_numbers, table.rows, strict=True):
        try:
            row = [parse_number(cells[header.index(name)], decimal)[0] for name in names]
            for name, value in zip(names, row, strict=True):
                require_range(name, value, *_RANGES[name])
            if row[0] >= row[1] or any(row[0] < other[1] and other[0] < row[1] for other in rows):
                raise InputError("its range is empty, or overlaps an earlier row's")
            rows.append(row)
        except InputError as error:
            problems.append(f"row {number}: {error}".rstrip(".") + ".")
    if problems or not rows:
        raise InputError(f"{table.place} cannot be used:", problems or ["it has no rows."])
    return rows


def _filter(rows: list[list[float]]) -> Declared:
    def apply(emission: Emission, carrier: Band, antennas: int) -> Emission:
        for low_mhz, high_mhz, attenuation_db in rows:
            emission = emission.with_filter(Band(low_mhz, high_mhz), attenuation_db)
        return emission

    return Declared("a filter's attenuation", apply)


def _limits(table: Table, rows: list[list[float]]) -> Declared:
    stretches = []
    for (low, high, limit, width), cells, number in zip(rows, table.rows, table.row_numbers, strict=True):
        texts = dict(zip(map(_name, table.header), map(text_of, cells), strict=True))
        per = texts.get("per", "").lower() or ANTENNA
        if per not in (ANTENNA, CELL, TERMINAL):
            raise InputError(f"{table.place}, row {number}: per is {shown(per)}, but must be antenna or cell.")
        stretches.append(Stretch(low, high, limit, width, per, texts.get("element", "").lower(), None))
    return Declared("mask limits", lambda emission, _, antennas: emission.with_mask(tuple(stretches), antennas))


def _spectrum(trace: Trace, path: Path) -> Declared:
    edges, density = trace.density()
    peak_mhz = trace.frequency_mhz[trace.level_dbm.argmax()]

    def apply(emission: Emission, carrier: Band, antennas: int) -> Emission:
        # The spectrum of another carrier would show noise where this one's own skirts are.
        in_carrier = (carrier.low_mhz < trace.frequency_mhz) & (trace.frequency_mhz < carrier.high_mhz)
        if in_carrier.any() and np.median(trace.level_dbm[in_carrier]) < trace.level_dbm.max() - 15:
            raise InputError(
                f"{path}: this spectrum peaks at {peak_mhz:g} MHz, so it is not of the carrier {carrier} MHz."
            )
        return emission.replaced(edges, density * antennas)

    return Declared("a declared spectrum", apply)
