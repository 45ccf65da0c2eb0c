"""How to read a site list: which column is what, what to assume, and which rows to take."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from borderfield.core.errors import InputError, did_you_mean
from borderfield.core.tables import Table, text_of
from borderfield.core.text import shown, words
from borderfield.sites import vocabulary
from borderfield.sites.vocabulary import Column

IGNORE = "ignore"
# The ways to give one thing.
_ALTERNATIVES = (
    ({"latitude", "longitude"}, {"x", "y"}, {"position"}),
    ({"eirp"}, {"erp"}, {"tx_power"}, {"rs_power"}),
    ({"frequency"}, {"earfcn"}, {"nr_arfcn"}, {"low", "high"}),
)


@dataclass(frozen=True)
class Reading:
    """The options that say how site files are read. Names are those of docs/sites.md."""

    # Pairs of our name and the file's header, or "#3" for the third column.
    columns: Sequence[tuple[str, str]] = ()
    assume: Mapping[str, str] = field(default_factory=dict)
    filters: Sequence[str] = ()
    crs: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    skip_bad_rows: bool = False

    def __post_init__(self) -> None:
        for name, _ in self.columns:
            if name != IGNORE:
                column_named(name, "--column")
        for name in self.assume:
            column_named(name, "--assume")
        for condition in self.filters:
            Filter.parse(condition)
        if self.decimal not in (None, ".", ","):
            raise InputError(f"--decimal is {shown(self.decimal)}, but must be a point or a comma.")

    def header_score(self, cells: Sequence[str]) -> int:
        given = {words(header) for _, header in self.columns}
        known = (
            c for c in cells if c and (vocabulary.recognise(c) or vocabulary.ambiguity(c) or words(c[:200]) in given)
        )
        return len(set(known))

    def columns_of(self, table: Table) -> dict[int, Column]:
        """The meaning of each column that is used, by its position."""
        chosen: dict[int, Column | None] = {}
        for name, header in self.columns:
            for index in find_header(table, header):
                chosen[index] = (
                    None if name == IGNORE else _with_unit(column_named(name, "--column"), table.header[index])
                )
        # What the user names replaces what we would have recognised in its place.
        taken = {column.quantity for column in chosen.values() if column}
        for forms in _ALTERNATIVES:
            if any(taken & form for form in forms):
                taken.update(*(form for form in forms if not taken & form))
        for index, header in enumerate(table.header):
            column = vocabulary.recognise(header)
            if index not in chosen and column and column.quantity not in taken:
                chosen[index] = column
        return {index: column for index, column in sorted(chosen.items()) if column}


def _with_unit(column: Column, header: str) -> Column:
    own = vocabulary.recognise(header)
    return own if own and own.quantity == column.quantity and not column.unit else column


def column_named(name: str, option: str) -> Column:
    column = vocabulary.recognise(name)
    if column is None:
        raise InputError(
            f"{option}: {shown(name)} is not a column of a site list.{did_you_mean(name, vocabulary.NAMES)}"
        )
    return column


def find_header(table: Table, header: str) -> list[int]:
    if re.fullmatch(r"#\d{1,4}", header):
        return [index for index in [int(header[1:]) - 1] if 0 <= index < len(table.header)]
    exact = [index for index, text in enumerate(table.header) if text == header]
    return exact or [index for index, text in enumerate(table.header) if text and words(text) == words(header)]


@dataclass(frozen=True)
class Filter:
    """HEADER=A|B* keeps rows that are A or start with B, and HEADER~A those that contain A; != and !~ drop them."""

    text: str
    header: str
    negated: bool
    contains: bool
    values: tuple[str, ...]

    @classmethod
    def parse(cls, text: str) -> "Filter":
        found = re.fullmatch(r"(.+?)(!?)([=~])(.*)", text, re.S)
        if not found:
            raise InputError(f"--filter {shown(text)}: write HEADER=VALUE, HEADER!=VALUE, HEADER~PART or HEADER!~PART.")
        values = tuple(value.strip().casefold() for value in found[4].split("|"))
        return cls(text, found[1].strip(), bool(found[2]), found[3] == "~", values)

    def keeps(self, table: Table, columns: Mapping[int, Column]) -> list[bool] | None:
        """For each row; None where the table lacks the header, under its own name and ours."""
        ours = vocabulary.recognise(self.header)
        found = find_header(table, self.header) or [
            i for i, c in columns.items() if ours and c.quantity == ours.quantity
        ]
        if not found:
            return None
        texts = (text_of(cell).casefold() for cell in table.column(found[0]))
        return [any(self._matches(value, text) for value in self.values) != self.negated for text in texts]

    def _matches(self, value: str, text: str) -> bool:
        if self.contains:
            return value in text
        return text.startswith(value[:-1]) if value.endswith("*") else text == value
