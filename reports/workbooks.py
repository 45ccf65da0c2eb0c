"""Workbooks in which users' text stays text."""

import contextlib
import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from borderfield.coordination.outcomes import COORDINATE, UNDETERMINED
from borderfield.core.errors import OutputError
from borderfield.core.files import replacing

_TINTS = {COORDINATE: "#fbe0cc", UNDETERMINED: "#fdf6c4"}


@contextlib.contextmanager
def workbook(path: Path) -> Iterator[Any]:
    import xlsxwriter

    with replacing(path) as draft:
        try:
            with xlsxwriter.Workbook(draft, {"constant_memory": True, "tmpdir": draft.parent}) as book:
                yield book
        except xlsxwriter.exceptions.FileCreateError as error:
            raise OutputError(f"{path}: cannot be written ({error}).") from error


def add_text(book: Any, name: str, lines: Sequence[str]) -> None:
    sheet = book.add_worksheet(name)
    sheet.set_column(0, 0, 120, book.add_format({"font_name": "Consolas"}))
    for number, line in enumerate(lines):
        sheet.write_string(number, 0, line)


def add_table(book: Any, name: str, table: pd.DataFrame) -> None:
    sheet = book.add_worksheet(name)
    for index, column in enumerate(table.columns):
        widest = max([len(column) + 3, *(len(str(value)) for value in table[column].head(300))])
        sheet.set_column(index, index, min(widest + 1, 45))
    sheet.write_row(0, 0, list(table.columns), book.add_format({"bold": True, "bg_color": "#e8e8e4"}))
    for number, row in enumerate(table.itertuples(index=False), start=1):
        for index, value in enumerate(row):
            # By type, so that no text is ever taken for a formula, a link or a number.
            if isinstance(value, bool):
                sheet.write_string(number, index, "yes" if value else "no")
            elif isinstance(value, str) and value:
                sheet.write_string(number, index, value[:32_000])
            elif isinstance(value, int | float) and math.isfinite(value):
                sheet.write_number(number, index, value)
    sheet.freeze_panes(1, 1)
    sheet.autofilter(0, 0, len(table), len(table.columns) - 1)
    if "verdict" in table and len(table):
        at = list(table.columns).index("verdict")
        for verdict, tint in _TINTS.items():
            look = {
                "type": "cell",
                "criteria": "==",
                "value": f'"{verdict}"',
                "format": book.add_format({"bg_color": tint}),
            }
            sheet.conditional_format(1, at, len(table), at, look)
