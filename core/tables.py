"""Tables of raw cells from delimited text and workbooks, with the row numbers that their users see."""

import csv
import io
import re
import zipfile
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice, zip_longest
from pathlib import Path

from borderfield.core.errors import InputError
from borderfield.core.text import decode, read_bytes

MOST_ROWS = 1_000_000
MOST_COLUMNS = 1000
MOST_UNPACKED_BYTES = 2000 * 2**20
# The header may stand below this many rows of titles and notes.
_HEADER_DEPTH = 100
_EMPTY = {"", "-", "--", "–", "—", "n/a", "na", "n.a.", "#n/a", "nan", "null", "none", "\\n", "(blank)"}
_UNIT = re.compile(r"[(\[]?(°|deg|degrees|m|ft|[kmg]?hz|db[mwid]?|[km]?w)[)\]]?", re.I)
# A plain signed number is no formula.
_FORMULA = re.compile(r"'*(?![-+]\d+(?:\.\d+)?$)[=+\-@\t\r]")
_INVISIBLE = "\ufeff\u200b\u200e\u200f\u2060"

Cell = str | float | None
# How much a row looks like the header that the caller wants.
HeaderScore = Callable[[Sequence[str]], int]


@dataclass
class Table:
    place: str  # the file, and the sheet or layer
    header: list[str]
    rows: list[list[Cell]]  # each as long as the header
    row_numbers: list[int]
    preamble: list[str] = field(default_factory=list)  # the text above the header
    faults: dict[int, str] = field(default_factory=dict)  # by index of the row
    notes: list[str] = field(default_factory=list)
    # The numbers of rows that the format itself shows to be no sectors, and why.
    skipped: list[tuple[int, str]] = field(default_factory=list)
    # The decimal mark to expect where the cells show none.
    usual_decimal: str | None = "."

    def column(self, index: int) -> list[Cell]:
        return [row[index] for row in self.rows]


def guarded(text: str) -> str:
    """Text for a CSV file, which a spreadsheet will not run as a formula."""
    return "'" + text if _FORMULA.match(text) else text


def unguarded(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text[1:]) else text


def text_of(cell: Cell) -> str:
    """A cell as text. A whole number has no ".0", which a spreadsheet would not show either."""
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() else repr(cell)
    return cell or ""


def is_empty(cell: Cell) -> bool:
    """For a cell that should hold a value; "NA" is a fine name, but no number."""
    return cell is None or (isinstance(cell, str) and cell.lower() in _EMPTY)


def clean(value: object) -> Cell:
    if isinstance(value, str):
        return unguarded(value.strip().strip(_INVISIBLE).strip()) or None
    if isinstance(value, float | int) and not isinstance(value, bool):
        return str(value) if abs(value) > 2**53 and isinstance(value, int) else float(value) if value == value else None
    return None if value is None else str(value)


def read_tables(path: Path, score: HeaderScore) -> list[Table]:
    return parse_tables(read_bytes(path), path, score)


def parse_tables(content: bytes, path: Path, score: HeaderScore, encoding: str | None = None) -> list[Table]:
    """A text file's table, or a workbook's sheets. The content decides which it is, not the name."""
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return list(_sheets(content, str(path), score))
    return [delimited_table(content, str(path), score, encoding)]


def delimited_table(content: bytes, place: str, score: HeaderScore, encoding: str | None = None) -> Table:
    text, guessed = decode(content, place, encoding)
    if text.count("\n") > 3 * MOST_ROWS:
        raise _too_long(place)
    declared = re.match(r'"?sep=(.)"?[ ;,\t]*\n', text)
    head = text[:200_000]

    def fitness(separator: str) -> tuple[int, int]:
        try:
            rows = [row for _, row in islice(_split(head, separator, strict=False), _HEADER_DEPTH)]
        except csv.Error:
            return 0, 0
        widths = Counter(len(row) for row in rows if len(row) > 1).most_common(1)
        return max((score(row[:MOST_COLUMNS]) for row in rows), default=0), widths[0][1] if widths else 0

    separator = declared[1] if declared and declared[1] != '"' else max("\t;,| ", key=fitness)
    try:
        table = build_table(place, _split(text, separator, strict=True), score, ragged_is_fault=True)
    except csv.Error as error:
        raise InputError(f"{place}, {error}. Look for a stray quotation mark.") from error
    table.usual_decimal = None if separator == ";" else "."
    if guessed:
        table.notes.append(f"{place} is not UTF-8, and was read as {guessed}. If names look wrong, use --encoding.")
    return table


def _split(text: str, separator: str, *, strict: bool) -> Iterator[tuple[int, list[str]]]:
    ended = False

    def lines() -> Iterator[str]:
        nonlocal ended
        yield from io.StringIO(text)
        ended = True

    reader = csv.reader(lines(), delimiter=separator, skipinitialspace=True)
    number = 0
    try:
        for row in reader:
            # The reader asks for a line beyond the last only from inside a quoted cell.
            if strict and (ended or any(cell.count(separator) > 3 and cell.count("\n") for cell in row)):
                raise csv.Error("a quoted cell swallows the rows after it")
            yield number + 1, row
            number = reader.line_num
    except csv.Error as error:
        raise csv.Error(f"row {number + 1}: {error}") from error


def check_unpacked_size(content: bytes | Path, place: str) -> None:
    try:
        with zipfile.ZipFile(io.BytesIO(content) if isinstance(content, bytes) else content) as archive:
            size = sum(member.file_size for member in archive.infolist())
    except (zipfile.BadZipFile, NotImplementedError, ValueError, OSError) as error:
        raise InputError(f"{place}: the file is damaged or cut short ({error}).") from error
    if size > MOST_UNPACKED_BYTES:
        raise InputError(f"{place}: it unpacks to more than the limit of {MOST_UNPACKED_BYTES // 2**20} MB.")


def _sheets(content: bytes, place: str, score: HeaderScore) -> Iterator[Table]:
    from python_calamine import CalamineWorkbook

    if content.startswith(b"PK"):
        check_unpacked_size(content, place)
    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = [(name, workbook.get_sheet_by_name(name)) for name in workbook.sheet_names]
    except KeyboardInterrupt:
        raise
    except BaseException as error:  # a panic in its Rust code is no Exception
        raise InputError(f"{place}: not a readable workbook; it may be damaged or locked ({error}).") from error
    for name, sheet in sheets:
        if sheet.height > MOST_ROWS + _HEADER_DEPTH:
            raise _too_long(place)
        if sheet.start:
            rows = enumerate(sheet.to_python(), start=sheet.start[0] + 1)
            yield build_table(f"{place}, sheet '{name}'" if len(sheets) > 1 else place, rows, score)


def _too_long(place: str) -> InputError:
    return InputError(f"{place}: it has more than the limit of {MOST_ROWS:,} rows. Split it.")


def _with_unit(name: str, cell: str) -> str:
    """A header, and the cell below it in a row of units."""
    unit = _UNIT.fullmatch(cell)
    return f"{name} ({unit[1]})" if unit and not name.lower().endswith(unit[1].lower().replace("°", "deg")) else name


def build_table(
    place: str,
    numbered_rows: Iterable[tuple[int, Sequence[object]]],
    score: HeaderScore,
    *,
    ragged_is_fault: bool = False,
) -> Table:
    """Find the header among the first rows, and keep the rows below it that hold anything."""
    numbers, rows = [], []
    for number, raw in numbered_rows:
        cells = [clean(value) for value in raw]
        if any(cell is not None for cell in cells):
            if any(cell is not None for cell in cells[MOST_COLUMNS:]):
                raise InputError(f"{place}, row {number}: it has more than the limit of {MOST_COLUMNS} columns.")
            numbers.append(number)
            rows.append(cells[:MOST_COLUMNS])
            if len(rows) > MOST_ROWS + _HEADER_DEPTH:
                raise _too_long(place)
    if not rows:
        return Table(place, [], [], [])
    texts = [[" ".join(text_of(cell).split()) for cell in row] for row in rows[:_HEADER_DEPTH]]
    top = max(range(len(texts)), key=lambda index: score(texts[index]))
    header = texts[top]
    units = texts[top + 1] if top + 1 < len(texts) else []
    if sum(bool(_UNIT.fullmatch(cell)) for cell in units) > 1 and not re.search(r"\d\d", " ".join(units)):
        header = [_with_unit(name, unit) for name, unit in zip_longest(header, units, fillvalue="")]
        del rows[top + 1], numbers[top + 1]
    table = Table(place, header, [], [], preamble=[" ".join(filter(None, row)) for row in texts[:top]])
    for number, cells in zip(numbers[top + 1 :], rows[top + 1 :], strict=True):
        comment = isinstance(cells[0], str) and cells[0].startswith("#") and not any(cells[2:])
        if cells == rows[top] or comment:
            continue
        if ragged_is_fault and any(cell is not None for cell in cells[len(header) :]):
            table.faults[len(table.rows)] = (
                f"it has {len(cells)} cells under {len(header)} headers; a cell may hold the separator unquoted"
            )
        table.rows.append(cells[: len(header)] + [None] * (len(header) - len(cells)))
        table.row_numbers.append(number)
    if len(table.rows) > MOST_ROWS:
        raise _too_long(place)
    return table
