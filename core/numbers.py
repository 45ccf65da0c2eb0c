"""Numbers as people type them: either decimal mark, grouped thousands, a unit behind."""

import math
import re
from collections.abc import Iterable

from borderfield.core.errors import InputError
from borderfield.core.text import shown

_PLAIN = re.compile(r"-?\d{1,15}(?:\.\d{1,2}|\.\d{4,}|)")
_NUMBER = re.compile(r"([-+]?) ?(\d[\d.,' ]{0,40}?|[.,]\d{1,40})(?:[eE]([-+]?\d{1,3}))? ?([^\d\s.,'+-].{0,12})?")
_EITHER = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = re.compile(r"[1-9]\d{0,2}([.,' ])\d{3}(?:\1\d{3})*")
_TYPOGRAPHY = str.maketrans({"−": "-", "–": "-", "\u00a0": " ", "\u202f": " ", "\u2009": " ", "’": "'"})


def decimal_mark(cells: Iterable[object]) -> str | None:
    """The one decimal mark that these cells show beyond doubt, if they agree on one."""
    marks = set()
    for cell in cells:
        found = _NUMBER.fullmatch(cell.translate(_TYPOGRAPHY)) if isinstance(cell, str) else None
        if found and not _GROUPED.fullmatch(found[2]):
            marks.update(re.findall(r"([.,])\d+$", found[2]))
    return "".join(sorted(marks)) or None


def parse_number(
    cell: object, decimal: str | None = ".", valid: tuple[float, float] = (-math.inf, math.inf)
) -> tuple[float, str]:
    """The number in a cell, and any unit written behind it.

    "1,234" and "1.234" are read as decimals only where that is the table's `decimal` mark. Otherwise they
    are refused, unless only one of the two readings is `valid`.
    """
    if isinstance(cell, int | float) and not isinstance(cell, bool) and math.isfinite(cell):
        return float(cell), ""
    text = str(cell).translate(_TYPOGRAPHY).strip()
    if _PLAIN.fullmatch(text):
        return float(text), ""
    found = _NUMBER.fullmatch(text) if isinstance(cell, str) else None
    readings = _readings(found[2].strip(), decimal, bool(found[3])) if found else []
    if not found or not readings:
        raise InputError(f"{shown(cell)} is not a number" if cell is not None else "a number is missing")
    values = [float(f"{found[1]}{digits}e{found[3] or 0}") for digits in readings]
    if not math.isfinite(values[0]):
        raise InputError(f"{shown(cell)} is not a number" if cell is not None else "a number is missing")
    possible = [value for value in values if valid[0] <= value <= valid[1]] or values[:1]
    if len(possible) > 1:
        raise InputError(
            f"{shown(cell)} may mean {possible[0]:g} or {possible[1]:g}. Write it without grouping the thousands, "
            "or name the decimal mark with --decimal"
        )
    return possible[0], (found[4] or "").strip()


def _readings(digits: str, decimal: str | None, has_exponent: bool) -> list[str]:
    if _EITHER.fullmatch(digits):
        as_decimal, as_thousands = digits.replace(",", "."), re.sub("[.,]", "", digits)
        if has_exponent or digits[-4] == (decimal or " ").strip("!"):
            return [as_decimal]
        # "!" marks a decimal sign that the user named, which makes the other sign a grouping for certain.
        return [as_thousands] if decimal in (".!", ",!") else [as_decimal, as_thousands]
    if _GROUPED.fullmatch(digits):
        return [re.sub(r"\D", "", digits)]
    whole, mark, fraction = digits.rpartition("," if digits.rfind(",") > digits.rfind(".") else ".")
    if not mark:
        return [digits] if digits.isdecimal() else []
    grouped = _GROUPED.fullmatch(whole)
    if (whole.isdecimal() or not whole or (grouped and grouped[1] != mark)) and (fraction or "0").isdecimal():
        return [re.sub(r"\D", "", whole) + "." + (fraction or "0")]
    return []
