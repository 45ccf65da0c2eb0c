"""Reading the HCM Agreement's Annex 2A exchange file: a header and records of fixed width.

The positions are those of ITU's HCM4A-MS. No European administration's file was at hand to confirm them.
"""

import re

from borderfield.core.countries import OTHER_CODES
from borderfield.core.errors import InputError
from borderfield.core.tables import MOST_ROWS, Cell, Table
from borderfield.core.text import shown
from borderfield.sites.hcm_codes import OMNIDIRECTIONAL

LENGTH = 219
# The lengths of header and record, and where the 219 characters start: the plain form, and the German one.
_LAYOUTS = ((LENGTH, LENGTH, 0), (200, 249, 8))
# First and last position, counted from 1.
FIELDS = {
    **{"1A": (1, 11), "unit": (12, 12), "1Z": (13, 13), "4A": (29, 48), "4B": (49, 51), "4C": (52, 66)},
    **{"4D": (67, 71), "4Z": (72, 75), "7A": (76, 84), "8B1": (85, 90), "8B2": (91, 91), "9A": (92, 96)},
    **{"9B": (97, 101), "9Y": (108, 111), "9XH": (112, 118), "9XV": (119, 125), "13Z": (138, 187)},
    **{"6A": (14, 15), "6B": (16, 17), "6Z": (18, 19), "10Z": (20, 20), "2C": (21, 28), "9D": (102, 103)},
    **{"13Y": (188, 188), "2W": (189, 196), "13X": (205, 219)},
}
_POSITION = re.compile(r"[ \d]{3}[EW][ \d]{6}[NS][ \d]{4}", re.I)
_MHZ_PER = {"H": 1e-6, "K": 1e-3, "M": 1.0, "G": 1e3}
HEADER = [
    *("site_id", "sector_id", "country", "longitude", "latitude", "height_m", "frequency_mhz", "bandwidth_mhz"),
    *("eirp_dbw", "erp_dbw", "azimuth_deg", "electrical_tilt_deg", "mechanical_tilt_deg", "antenna", "pci"),
    *("preferential_pci", "agreed_with"),
]
# Withdrawn, deleted and refused: as an agreed sector, such a record is agreed with nobody.
_NOT_AGREED = ("R", "W", "Y", "Z")


def _split(content: bytes) -> tuple[str, list[str]] | None:
    """The header and the records, where the first record has its coordinates in their place."""
    content = content.removeprefix(b"\xef\xbb\xbf").rstrip(b"\x1a\r\n")
    try:
        readings = [content.decode("utf-8"), content.decode("cp850")]
    except UnicodeError:
        readings = [content.decode("cp850")]
    for text in readings:
        lines = re.split(r"\r*\n|\r", text)
        for header, record, start in _LAYOUTS:
            # An editor may have trimmed the blanks from the ends of lines.
            whole = lines[0].ljust(header) + "".join(line.ljust(record) for line in lines[1:] if line.strip())
            if len(lines[0]) >= 83 and _POSITION.fullmatch(whole[header + start + 51 : header + start + 66]):
                return whole[:header], [whole[at + start : at + record] for at in range(header, len(whole), record)]
    return None


def is_exchange_file(content: bytes) -> bool:
    return _split(content[:600]) is not None


def exchange_table(content: bytes, place: str) -> Table:
    header, records = _split(content) or ("", [])
    if len(records) > MOST_ROWS:
        raise InputError(f"{place}: it has more than the limit of {MOST_ROWS:,} records. Split it.")
    table = Table(place, HEADER, [], [])
    sites: dict[str, str] = {}
    for number, record in enumerate(records, start=1):
        fields = {name: record[first - 1 : last] for name, (first, last) in FIELDS.items()}
        if not fields["1A"].strip() and len(record) >= LENGTH:
            table.skipped.append((number, "a receive-only station"))
            continue
        try:
            if len(record) < LENGTH or not _POSITION.fullmatch(fields["4C"]):
                raise InputError("the record is cut short, or its fields are out of place")
            named = re.search(r"\bSITE=(.*)", fields["13Z"])
            row = _row(
                fields, named[1].strip() if named else sites.setdefault(fields["4C"].upper(), fields["4A"].strip())
            )
            row.append("nobody" if fields["13Y"].upper() in _NOT_AGREED else header[200:203].strip(" _") or None)
        except InputError as error:
            table.faults[len(table.rows)], row = str(error), [None] * len(HEADER)
        table.rows.append(row)
        table.row_numbers.append(number)
    if header[186:192].strip().lstrip("0") != str(len(records)):
        table.notes.append(
            f"{place}: its header counts {shown(header[186:192].strip())} records, but it has {len(records)}."
        )
    if any(record[71:75].strip() for record in records):
        table.notes.append(f"{place}: site heights (4Z) are not used; the ground is the terrain's.")
    return table


def _number(fields: dict[str, str], name: str, decimals: int = 0) -> float | None:
    """Without a point, a field has its format's decimals."""
    text = fields[name].replace(" ", "")
    if text and not re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)", text):
        raise InputError(f"field {name}: {shown(text)} is not a number")
    return float(text) / 10 ** (0 if "." in text else decimals) if text else None


def _row(fields: dict[str, str], site: str) -> list[Cell]:
    if _number(fields, "4D"):
        raise InputError("field 4D: a station with a service radius is mobile, and cannot be checked as a site")
    width = re.match(r"(\d{0,3})([HKMG])(\d{0,3})", fields["7A"].strip().upper())
    unit, reference = fields["unit"].upper(), fields["8B2"].upper()
    if unit not in _MHZ_PER or reference not in ("E", "I") or not width or not width[1] + width[3]:
        raise InputError("its frequency's unit (1A), emission (7A) or power's reference (8B2) is missing or wrong")
    codes = [fields[name].strip().upper() or OMNIDIRECTIONAL for name in ("9XH", "9XV")]
    position = fields["4C"].upper().replace(" ", "0")
    power_dbw, tilt_deg = _number(fields, "8B1", 1), -(_number(fields, "9B", 1) or 0.0) + 0.0
    pci = re.search(r"\bPCI\s*[=:]?\s*(\d+)", fields["13Z"], re.I)
    return [
        site or None,
        fields["4A"].strip() or None,
        OTHER_CODES.get(fields["4B"].strip(" _").upper()),
        position[:8],
        position[8:],
        _number(fields, "9Y"),
        (_number(fields, "1A", 5) or 0.0) * _MHZ_PER[unit],
        float(f"{width[1]}.{width[3]}") * _MHZ_PER[width[2]],
        *((power_dbw, None) if reference == "I" else (None, power_dbw)),
        _number(fields, "9A", 1),
        *((tilt_deg, None) if codes[1][3:5] == "TA" else (None, tilt_deg)),
        " ".join(codes),
        pci and pci[1],
        "yes" if fields["1Z"] == "7" else None,
    ]
