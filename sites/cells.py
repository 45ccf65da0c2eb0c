"""From a table's raw cells to rows of values in our units, with each row's faults and notes."""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from borderfield.core.errors import InputError
from borderfield.core.numbers import decimal_mark, parse_number
from borderfield.core.tables import Cell, Table, is_empty, text_of
from borderfield.core.text import shown, words
from borderfield.sites import vocabulary
from borderfield.sites.coordinates import parse_angle, parse_position
from borderfield.sites.hcm_codes import code_pair
from borderfield.sites.mapping import Reading, column_named
from borderfield.sites.vocabulary import FREQUENCY_UNITS, QUANTITIES, Column

_OMNIDIRECTIONAL = re.compile(r"omni.*|nd|non ?direct.*|rundstrahl.*|dookolna|ungerichtet")
_YES = {"yes", "y", "true", "1", "x", "ja", "j", "oui", "tak", "si", "ano", "wahr", "vrai", "prawda"}
_NO = {"no", "n", "false", "0", "nein", "non", "nie", "nee", "ne", "falsch", "faux", "falsz"}
# Cells that read as a number with a decimal comma, but are more likely two values.
_LISTS = {"azimuth": re.compile(r"\d+,[1-3]\d[05]"), "frequency": re.compile(r"\d+,7[3-9]\d")}
_WHOLE = ("antennas", "pci", "earfcn", "nr_arfcn")
_NUMERIC = {name for name, quantity in QUANTITIES.items() if quantity.valid}
_NOT_TEXT = _NUMERIC | {"latitude", "longitude", "preferential_pci"}


@dataclass
class Rows:
    """Values by quantity, NaN or "" where not given. Faults and notes are kept by the frame's index."""

    values: pd.DataFrame
    faults: defaultdict[int, list[str]] = field(default_factory=lambda: defaultdict(list))
    notes: defaultdict[int, list[str]] = field(default_factory=lambda: defaultdict(list))
    # By quantity, the rows whose cell could not be read.
    unreadable: defaultdict[str, set[int]] = field(default_factory=lambda: defaultdict(set))

    def fault(self, where: Any, message: str | Callable[[Any], str]) -> None:
        self._add(self.faults, where, message)

    def note(self, where: Any, message: str | Callable[[Any], str]) -> None:
        self._add(self.notes, where, message)

    def _add(self, target: defaultdict[int, list[str]], where: Any, message: str | Callable[[Any], str]) -> None:
        where = np.asarray(where, dtype=bool)
        if isinstance(message, str):
            for index in self.values.index[where]:
                target[index].append(message)
        elif where.any():
            for row in self.values[where].itertuples():
                target[row[0]].append(message(row))

    def lacks(self, *quantities: str) -> Any:
        """Where none of these has a value. A cell that could not be read has its fault already."""
        broken = set().union(*(self.unreadable[name] for name in quantities))
        return self.values[list(quantities)].isna().all(axis=1) & ~self.values.index.isin(broken)


def blank_values(index: Iterable[int]) -> pd.DataFrame:
    names = [name for name in QUANTITIES if name not in ("position", "frequency_unit")]
    return pd.DataFrame({name: math.nan if name in _NOT_TEXT else "" for name in names}, index=pd.Index(index))


def read_cells(table: Table, columns: dict[int, Column], reading: Reading, first_index: int) -> Rows:
    rows = Rows(blank_values(range(first_index, first_index + len(table.rows))))
    rows.values["source"], rows.values["row"] = table.place, table.row_numbers
    for index, fault in table.faults.items():
        rows.faults[first_index + index].append(fault)
    numbers = {cell for i, c in columns.items() if c.quantity in _NOT_TEXT for cell in table.column(i)}
    decimal = f"{reading.decimal}!" if reading.decimal else decimal_mark(numbers) or table.usual_decimal
    units = next((table.column(i) for i, c in columns.items() if c.quantity == "frequency_unit"), None)
    # Separate coordinates come before a cell that holds both.
    for index, column in sorted(columns.items(), key=lambda item: item[1].quantity == "position"):
        cells, header = table.column(index), table.header[index] or f"column {index + 1}"
        if units and column.quantity in ("frequency", "low", "high") and not column.unit:
            cells = [cell and f"{text_of(cell)} {text_of(unit)}" for cell, unit in zip(cells, units, strict=True)]
            _read_column(rows, cells, column, header, "." if isinstance(table.column(index)[0], float) else decimal)
        elif column.quantity == "position":
            _read_positions(rows, cells, header)
        elif column.quantity != "frequency_unit":
            _read_column(rows, cells, column, header, decimal)
    return rows


def assume(rows: Rows, reading: Reading) -> None:
    """Fill what is absent or empty with what the user said to assume."""
    powers = ["eirp", "erp", "tx_power", "rs_power"]
    # The gain comes last, because a row that names a pattern file takes the file's.
    for name, text in sorted(reading.assume.items(), key=lambda item: column_named(item[0], "").quantity == "gain"):
        column = column_named(name, "--assume")
        try:
            if column.quantity not in rows.values:
                raise InputError("this cannot be assumed")
            value = _value(text.strip() or None, column, ".")
        except InputError as error:
            raise InputError(f"--assume {name}: {error}.") from error
        others = {"frequency": ["frequency", "earfcn", "nr_arfcn", "low"], "bandwidth": ["bandwidth", "low"]}
        same = powers if column.quantity in powers else others.get(column.quantity, [column.quantity])
        empty = rows.lacks(*same) if column.quantity in _NOT_TEXT else rows.values[column.quantity] == ""
        if column.quantity == "gain":
            empty &= rows.values["antenna"].map(lambda text: not text or bool(code_pair(text)))
        rows.values.loc[empty, column.quantity] = value
        rows.note(empty, f"{name} assumed to be {text}")


def _parsed(rows: Rows, cells: list[Cell], parse: Callable[[Cell], Any], header: str, quantity: str) -> list[Any]:
    """Each distinct cell is parsed once. A cell that fails gives None, and its row a fault."""
    results: dict[Cell, Any] = {}
    for cell in set(cells):
        try:
            results[cell] = parse(cell)
        except InputError as error:
            results[cell] = error
    values = [results[cell] for cell in cells]
    for position, (index, value) in enumerate(zip(rows.values.index, values, strict=True)):
        if isinstance(value, InputError):
            rows.faults[index].append(f"{header}: {value}")
            rows.unreadable[quantity].add(index)
            values[position] = None
    return values


def _read_column(rows: Rows, cells: list[Cell], column: Column, header: str, decimal: str | None) -> None:
    name = column.quantity
    values = _parsed(rows, cells, lambda cell: _value(cell, column, decimal), header, name)
    if name not in _NOT_TEXT:
        earlier = rows.values[name]
        rows.values[name] = earlier.where(earlier != "", pd.Series(values, earlier.index, dtype=object).fillna(""))
        return
    new, old = np.array(values, dtype=float), rows.values[name].to_numpy(float)
    # A second column for one quantity, as watts beside dBm, may differ only by its rounding.
    is_power = QUANTITIES[name].units is vocabulary.POWER_UNITS
    tolerance = 0.5 if is_power else 1e-3 if name in ("latitude", "longitude") else 0.06
    rows.fault(
        np.abs(new - old) > tolerance,
        f"{header} disagrees with another column for {name}. Choose one with --column",
    )
    rows.values[name] = np.fmax(old, new) if is_power else np.where(np.isnan(old), new, old)


def _read_positions(rows: Rows, cells: list[Cell], header: str) -> None:
    wanted = rows.lacks("latitude", "longitude", "x", "y").to_numpy()
    longitude_first = words(header).startswith(("lon", "lng"))
    cells = [cell if need and not is_empty(cell) else None for cell, need in zip(cells, wanted, strict=True)]
    pairs = _parsed(rows, cells, lambda cell: cell and parse_position(cell, longitude_first), header, "latitude")
    found = np.array([pair or (math.nan, math.nan) for pair in pairs]).reshape(-1, 2)
    rows.values.loc[wanted, ["latitude", "longitude"]] = found[wanted]


def _value(cell: Cell, column: Column, decimal: str | None) -> float | str:
    name = column.quantity
    if name not in _NOT_TEXT:
        return "" if is_empty(cell) and name not in ("site_id", "sector_id", "site_name") else text_of(cell)
    if is_empty(cell):
        return math.nan
    if name in ("latitude", "longitude"):
        return parse_angle(cell, name)
    if name == "preferential_pci":
        answer = words(text_of(cell))
        if answer not in _YES | _NO:
            raise InputError(f"{shown(cell)} is neither yes nor no")
        return float(answer in _YES)
    if name == "azimuth" and _OMNIDIRECTIONAL.fullmatch(words(text_of(cell))):
        return math.inf  # not NaN, so that no assumed azimuth replaces it
    return _measure(cell, column, decimal)


def _measure(cell: Cell, column: Column, decimal: str | None) -> float:
    name, quantity = column.quantity, QUANTITIES[column.quantity]
    listed = _LISTS.get(name) and decimal != ",!" and _LISTS[name].fullmatch(text_of(cell))
    if listed or (name == "azimuth" and "." in (decimal or "") and re.fullmatch(r"\d+,\d\d+", text_of(cell))):
        raise InputError(f"{shown(cell)} may be a list. Give each sector and carrier a row of its own")
    low, high = quantity.valid or (-math.inf, math.inf)
    in_own_unit = bool(column.unit or not quantity.units) and column.unit == next(iter(quantity.units), "")
    number, written = parse_number(
        cell, decimal, _plausible(column, low, high) if in_own_unit else (-math.inf, math.inf)
    )
    unit = vocabulary.unit_named(written) or column.unit
    if written and unit not in quantity.units:
        raise InputError(f"{shown(cell)} is not a number" + f" in {' or '.join(quantity.units)}" * bool(quantity.units))
    if not unit and not quantity.unit_implied:
        choices = " or ".join(Column(name, unit).name for unit in list(quantity.units)[:4] if unit != "dbkw")
        raise InputError(f"it has no unit. Name the column as {choices}, with --column NAME=HEADER")
    if not unit and quantity.units is FREQUENCY_UNITS:
        unit = _unit_by_size(number, name)
    value = round(quantity.units[unit](number), 9) if unit else number
    if not low <= value <= high:
        own_unit = f" {vocabulary.UNIT_SYMBOLS[next(iter(quantity.units))]}" if quantity.units else ""
        raise InputError(f"{shown(text_of(cell))} is outside the possible {low:g} to {high:g}{own_unit}")
    if name in _WHOLE and not value.is_integer():
        raise InputError(f"{shown(text_of(cell))} is not a whole number")
    return value


def _plausible(column: Column, low: float, high: float) -> tuple[float, float]:
    """The range that tells 773,000 MHz from 773.000 MHz."""
    return (
        (100.0, 99_999.0)
        if column.quantity in ("frequency", "low", "high")
        else (low, min(high, 999.0) if column.quantity == "bandwidth" else high)
    )


def _unit_by_size(number: float, name: str) -> str:
    """Mobile bands and channels span less than a factor of 1,000, so a number's size gives its unit."""
    if name == "bandwidth":
        return "mhz" if number <= 100 else "khz" if number <= 100_000 else "hz"
    return "ghz" if number < 10 else "mhz" if number < 100_000 else "khz" if number < 1e8 else "hz"
