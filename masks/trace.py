"""A measured or declared spectrum, read from an analyser's text export."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from borderfield.core.errors import InputError, require_range
from borderfield.core.numbers import decimal_mark, parse_number
from borderfield.core.text import read_text, shown
from borderfield.core.units import Floats

_MOST_BYTES = 50 * 2**20
_MHZ_PER = {"hz": 1e-6, "khz": 1e-3, "mhz": 1.0, "ghz": 1e3}
_NUMERIC = r"\"?[-+−]?\d[\d.,]{0,30}(?:[eE][-+]?\d{1,3})?\"?"
_RBW = re.compile(
    r"(?:\brbw|res(?:olution)?[ _.]?(?:bandwidth|bw))[ _(\[]{0,3}([kmg]?hz)?[^\w\n]{1,9}"
    r"(\d{1,12}(?:[.,]\d{1,12})?(?:e[-+]?\d{1,2})?)[^\w\n]{0,9}([kmg]?hz)?",
    re.I,
)


@dataclass(frozen=True, eq=False)
class Trace:
    """One antenna's e.i.r.p. in dBm per resolution bandwidth, at rising frequencies."""

    frequency_mhz: Floats
    level_dbm: Floats
    rbw_mhz: float

    def density(self) -> tuple[Floats, Floats]:
        """Edges in MHz, and mW per MHz between them; NaN where nothing was measured.

        A point speaks for the spectrum halfway to its neighbours, but for no more than the resolution bandwidth.
        """
        step = np.diff(self.frequency_mhz)
        # Printed frequencies are rounded, so a step may seem a little wider than it was.
        reach = np.where(step <= 1.02 * self.rbw_mhz, step, self.rbw_mhz) / 2
        low, high = self.frequency_mhz - np.append(reach[0], reach), self.frequency_mhz + np.append(reach, reach[-1])
        edges = np.column_stack([low, high]).ravel().round(9)
        values = np.column_stack([10 ** (self.level_dbm / 10) / self.rbw_mhz, np.full(len(low), np.nan)]).ravel()[:-1]
        wide = np.diff(edges) > 2e-9
        return np.append(edges[:-1][wide], edges[-1]), values[wide]


def read_trace(path: Path, *, rbw_khz: float | None = None, offset_db: float = 0.0) -> Trace:
    return parse_trace(read_text(path, _MOST_BYTES), str(path), rbw_khz=rbw_khz, offset_db=offset_db)


def parse_trace(text: str, place: str, *, rbw_khz: float | None = None, offset_db: float = 0.0) -> Trace:
    """Any lines of settings, then a frequency and a level on each line. Of several level columns, the highest holds."""
    lines = text.split("\n")
    for separator in (r"\s*;\s*", r" *\t\s*", r"\s*,\s*", r"\s+"):
        numeric = _NUMERIC.replace(".,", ".") if "," in separator else _NUMERIC
        row = re.compile(rf"{numeric}(?:{separator}{numeric})+")
        points = {n: bare for n, line in enumerate(lines, start=1) if row.fullmatch(bare := line[:500].strip(" \t;,"))}
        if len(points) > 1:
            break
    else:
        raise InputError(f"{place}: no spectrum found. It needs lines with a frequency and a level in dBm.")
    for number in range(min(points), max(points)):
        if number not in points and lines[number - 1].strip(" \t;,"):
            raise InputError(f"{place}, row {number}: {shown(lines[number - 1])} is not a frequency and a level.")
    settings = "\n".join(lines[: min(points) - 1])
    cells = {number: [cell.strip('"') for cell in re.split(separator, line)] for number, line in points.items()}
    decimal = decimal_mark(cell for row_cells in cells.values() for cell in row_cells) or (
        "," if ";" in separator and "," in points[min(points)] else "."
    )
    values = []
    for number, row_cells in cells.items():
        try:
            frequency, *levels = (parse_number(cell, decimal)[0] for cell in row_cells)
            require_range("the level", max(levels), -300, 200)
        except InputError as error:
            raise InputError(f"{place}, row {number}: {error}".rstrip(".") + ".") from error
        values.append((frequency, max(levels)))
    frequency_mhz, index = np.unique(_in_mhz(np.array(values)[:, 0], place), return_inverse=True)
    if len(frequency_mhz) < 2:
        raise InputError(f"{place}: the spectrum has only one frequency.")
    require_range("--offset-db", offset_db, -200, 200)
    level_dbm = np.full(len(frequency_mhz), -np.inf)
    np.maximum.at(level_dbm, index, np.array(values)[:, 1] + _dbm_offset(settings, place) + offset_db)
    rbw_khz = _stated_rbw_khz(settings, place) if rbw_khz is None else rbw_khz
    require_range(f"{place}: the resolution bandwidth in kHz", rbw_khz, 0.001, 100_000)
    return Trace(frequency_mhz, level_dbm, rbw_khz / 1000)


def _in_mhz(frequencies: Floats, place: str) -> Floats:
    """The unit is the one that puts the trace in or near the band."""
    for factor in _MHZ_PER.values():
        in_mhz: Floats = frequencies.clip(-1, 1e15) * factor
        if 100 <= np.median(in_mhz) <= 10_000 and in_mhz.min() >= 0 and in_mhz.max() < 100_000:
            return in_mhz.round(7)
    raise InputError(f"{place}: the first column is not a frequency near 700 MHz, in Hz, kHz, MHz or GHz.")


def _dbm_offset(settings: str, place: str) -> float:
    units = {
        unit.lower() for unit in re.findall(r"(?i)(?<![a-z])db(?:[µμu]v(?:/m)?|mv|m/[a-z]*hz|m|w|c)(?![a-z])", settings)
    }
    if units - {"dbm"} and units != {"dbw"}:
        raise InputError(f"{place}: the levels seem to be in {', '.join(sorted(units - {'dbm'}))}. Export them in dBm.")
    return 30.0 if units == {"dbw"} else 0.0


def _stated_rbw_khz(settings: str, place: str) -> float:
    found = _RBW.search(settings)
    if not found:
        raise InputError(f'{place}: it does not state its resolution bandwidth. Put a line "RBW 100 kHz" at its top.')
    value, unit = float(found[2].replace(",", ".")), (found[1] or found[3] or "").lower()
    if re.fullmatch(r"[1-9]\d*,\d{3}", found[2]) or (not unit and value < 10_000):
        raise InputError(
            f'{place}: the resolution bandwidth {shown(found[0])} is not clear. Write it as "RBW 100 kHz".'
        )
    return value * _MHZ_PER[unit or "hz"] * 1000
