"""Reading antenna patterns: MSI (Planet) under any extension, NSMA (TIA/EIA-804-B), and Atoll's tables."""

import math
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from borderfield.core.errors import InputError
from borderfield.core.tables import Table, delimited_table, text_of
from borderfield.core.text import decode, read_bytes, shown, words
from borderfield.core.units import DIPOLE_GAIN_DBI, Floats
from borderfield.sites.patterns import Pattern, make_pattern

_MOST_BYTES = 100 * 2**20
_NUMBER = r"[-+]?(?:\d{1,9}(?:[.,]\d{0,20})?|[.,]\d{1,20})(?:[eE][-+]?\d{1,2})?"
_PAIR = re.compile(rf"({_NUMBER})(?:[ \t;]+|, *)({_NUMBER})[ \t,;]*")


def read_patterns(path: Path) -> list[Pattern]:
    return parse_patterns(read_bytes(path, _MOST_BYTES), path)


def parse_patterns(content: bytes, path: Path) -> list[Pattern]:
    text = decode(content, str(path))[0].replace("−", "-").replace("\u00a0", " ")
    lines = [(number, line.strip()) for number, line in enumerate(text.split("\n"), start=1) if line.strip(" \t;,")]
    keywords = {line[:6].upper() for _, line in lines}
    if "PATCUT" in keywords:
        return [_nsma(lines, path)]
    if "HORIZO" in keywords:
        return [_msi(lines, path)]
    if "pattern" in text[:5000].lower():
        return _atoll(delimited_table(content, str(path), _atoll_score), path)
    raise InputError(
        f"{path}: not an antenna pattern that we can read. It needs MSI's HORIZONTAL and VERTICAL cuts with "
        "their angles, NSMA's PATCUT, or an Atoll table's Pattern column"
    )


def _float(text: str) -> float:
    return float(text.replace(",", "."))


def _first_number(text: str) -> float:
    found = re.search(_NUMBER, text)
    return _float(found[0]) if found else math.nan


def _as_losses(cut: Sequence[Sequence[float]], place: str) -> Floats:
    """Files disagree on the sign. Whichever they use, the peak is near 0 and the rest lies on one side of it."""
    points = np.array(cut, dtype=float).reshape(-1, 2)
    low, high = points[:, 1].min(initial=0), points[:, 1].max(initial=0)
    if low < -0.5 and high > 0.5:
        raise InputError(f"{place}: a cut has both positive and negative values, so they are not losses from its peak")
    points[:, 1] *= -1 if -low > high else 1
    return points


def _msi(lines: list[tuple[int, str]], path: Path) -> Pattern:
    keys: dict[str, str] = {}
    cuts: dict[str, list[tuple[float, float]]] = {}
    points = None
    for number, line in lines:
        if (pair := _PAIR.fullmatch(line)) and points is not None:
            points.append((_float(pair[1]), _float(pair[2])))
        elif line[0].isalpha():
            key, value = re.split(r"[\s;,:=]+|$", line, maxsplit=1)
            keys.setdefault(key.upper(), value.strip(" \t;,"))
            if key.upper() in cuts:
                raise InputError(f"{path}, line {number}: a second {key} cut. Keep one pattern in a file")
            points = cuts.setdefault(key.upper(), []) if key.upper() in ("HORIZONTAL", "VERTICAL") else None
        elif points is not None and line[0] not in "#!":
            raise InputError(f"{path}, line {number}: {shown(line)} is not an angle and a loss")
    for key, cut in cuts.items():
        # Some writers repeat 0° as 360°.
        if abs(_first_number(keys[key]) - len(cut)) > 1 or _first_number(keys[key]) > len(cut):
            raise InputError(f"{path}: {key} announces {keys[key]} points, but {len(cut)} follow. It may be cut short")
    gain_dbi = _first_number(keys.get("GAIN", "")) + DIPOLE_GAIN_DBI * ("dbi" not in keys.get("GAIN", "").lower())
    horizontal = [_as_losses(cuts[key], str(path)) for key in cuts if key == "HORIZONTAL"]
    # MSI's vertical angles grow downward.
    vertical = [_as_losses(cuts[key], str(path)) * (-1, 1) for key in cuts if key == "VERTICAL"]
    name = keys.get("NAME") or keys.get("FILENAME") or path.stem
    return make_pattern(name, path, gain_dbi, _first_number(keys.get("FREQUENCY", "")), horizontal, vertical)


def _nsma(lines: list[tuple[int, str]], path: Path) -> Pattern:
    keys: dict[str, str] = {}
    cuts: list[tuple[str, list[float], list[list[float]]]] = []  # plane, the announced count, points
    for number, line in lines:
        cells = [cell.strip() for cell in line.partition("!")[0].split(",")]
        if keyed := re.match(r"([A-Za-z]\w{2,9}):[, ]*(.*)", line):
            keys.setdefault(keyed[1].upper(), keyed[2].strip(" ,"))
            if keyed[1].upper() == "PATCUT":
                cuts.append((keyed[2].strip(" ,").upper(), [], []))
            elif keyed[1].upper() == "NUPOIN" and cuts:
                cuts[-1][1].append(_first_number(keyed[2]))
        elif cuts and len(cells) > 1 and all(re.fullmatch(_NUMBER, cell) for cell in cells[:2]):
            cuts[-1][2].append([float(cell) for cell in cells[:2]])
        elif cuts and cells[0]:
            raise InputError(f"{path}, line {number}: {shown(line)} is not an angle and a level")
    gain_unit, _, level_unit = keys.get("GUNITS", "").upper().partition("/")
    if gain_unit not in ("DBI", "DBD") or level_unit not in ("DBR", "DBI", "DBD", "LIN"):
        raise InputError(f"{path}: GUNITS must give the gain's and the pattern's units, as DBI/DBR")
    # A converter in use writes gains where it announces levels relative to the peak.
    peak = max((level for _, _, points in cuts for _, level in points), default=0)
    relative = level_unit == "DBR" and not (peak > 0.5 and abs(peak - _first_number(keys.get("MDGAIN", ""))) < 0.5)
    planes: dict[str, list[Floats]] = {"H": [], "V": []}
    for plane, announced, points in cuts:
        if announced and announced[0] != len(points):
            raise InputError(f"{path}: NUPOIN announces {announced[0]:g} points, but {len(points)} follow")
        cut = np.array(points).reshape(-1, 2)
        if level_unit == "LIN":
            cut[:, 1] = 20 * np.log10(cut[:, 1].clip(min=1e-5))
        losses = _as_losses(cut.tolist(), str(path)) if relative else cut * (1, -1)
        planes.get({"AZ": "H", "EL": "V"}.get(plane, plane), []).append(losses)
    gain_dbi = _first_number(keys.get("MDGAIN", "")) + DIPOLE_GAIN_DBI * (gain_unit == "DBD")
    frequency_mhz = _first_number(keys.get("PATFRE", ""))
    return make_pattern(keys.get("MODNUM") or path.stem, path, gain_dbi, frequency_mhz, planes["H"], planes["V"])


def _atoll_score(cells: Sequence[str]) -> int:
    return len({words(cell[:40]) for cell in cells} & {"name", "pattern"})


def _atoll(table: Table, path: Path) -> list[Pattern]:
    if _atoll_score(table.header) < 2 or not table.rows:
        raise InputError(f"{path}: an Atoll table needs the columns Name and Pattern, and at least one row")
    patterns = []
    for number, cells in zip(table.row_numbers, table.rows, strict=True):
        row = dict(zip(map(words, table.header), map(text_of, cells), strict=True))
        # The number of cuts; then for each its plane, a 0, its number of points, and the angles and losses.
        tokens = row["pattern"].split()
        values = [_float(token) for token in tokens] if all(re.fullmatch(_NUMBER, t) for t in tokens) else []
        cuts, at = [], 1
        for plane in (0, 1):
            count = int(values[at + 2]) if len(values) > at + 2 and values[at] == plane else 0
            if count < 1 or len(values) < at + 3 + 2 * count:
                raise InputError(f"{path}, row {number}: the Pattern cell is not in Atoll's layout, or is cut short")
            cuts.append(_as_losses(np.reshape(values[at + 3 : at + 3 + 2 * count], (-1, 2)).tolist(), str(path)))
            at += 3 + 2 * count
        gain_dbi = _first_number(row.get("gain dbi", row.get("gain", "")))
        frequency_mhz = _first_number(row.get("frequency", ""))
        patterns.append(make_pattern(row["name"], path, gain_dbi, frequency_mhz, [cuts[0]], [cuts[1] * (-1, 1)]))
    return patterns
