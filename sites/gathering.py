"""One set of rows from several tables: lists are appended, and sectors are joined to their sites."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import compress

import pandas as pd

from borderfield.core.errors import InputError, did_you_mean
from borderfield.core.tables import MOST_ROWS, Table
from borderfield.core.text import shown
from borderfield.sites import vocabulary
from borderfield.sites.cells import Rows, read_cells
from borderfield.sites.mapping import IGNORE, Filter, Reading, column_named, find_header
from borderfield.sites.vocabulary import Column

_POSITIONS = ({"latitude", "longitude"}, {"x", "y"}, {"position"})
_FREQUENCIES = ({"frequency"}, {"earfcn"}, {"nr_arfcn"}, {"low", "high"})
_POWERS = ({"eirp"}, {"erp"}, {"tx_power"}, {"rs_power"})
_NEEDED = (
    (_POSITIONS, "the position: latitude and longitude, or x and y with --crs"),
    (({"height"},), "height_m"),
    (_FREQUENCIES, "frequency_mhz"),
    (({"bandwidth"}, {"low", "high"}), "bandwidth_mhz"),
    (_POWERS, "the power: eirp_dbm, erp_dbw, erp_w or tx_power_dbm"),
)
_OF_A_SECTOR = {"azimuth", "height", "sector_id"}.union(*_FREQUENCIES, *_POWERS)


@dataclass
class Sheet:
    """A table, and what its columns mean."""

    table: Table
    columns: dict[int, Column]

    @property
    def quantities(self) -> set[str]:
        return {column.quantity for column in self.columns.values()}

    def has(self, forms: Sequence[set[str]]) -> bool:
        return any(form <= self.quantities for form in forms)

    @property
    def unused(self) -> list[str]:
        return [header for index, header in enumerate(self.table.header) if header and index not in self.columns]


@dataclass
class Gathered:
    rows: Rows
    sheets: list[Sheet]
    # Source, row and reason.
    left_out: list[tuple[str, int, str]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    # What is wrong with whole tables.
    problems: list[str] = field(default_factory=list)


def gather(sources: Sequence[Sequence[Table]], reading: Reading) -> Gathered:
    sheets, notes = [], []
    for tables in sources:
        found = [Sheet(table, reading.columns_of(table)) for table in tables]
        useful = [
            s
            for s in found
            if s.table.rows and (s.has(_POSITIONS) or len(s.quantities & {"site_id", *_OF_A_SECTOR}) > 1)
        ]
        # A source with nothing useful is kept, so that the error says what it lacks.
        useful = useful or sorted(found, key=lambda sheet: -len(sheet.columns))[:1]
        sheets += useful
        for other in found:
            numbers = sum(bool(re.fullmatch(r"-?\d+(\.\d+)?", cell)) for cell in other.table.header)
            if numbers > 3 and not any(other is sheet for sheet in useful):
                raise InputError(f"{other.table.place} seems to go on with the list, but has no header. Give it one.")
        notes += [f"{s.table.place} was not read: it has no sites." for s in found if not any(s is u for u in useful)]
    _check_options(sheets, reading)
    if sum(len(sheet.table.rows) for sheet in sheets) > MOST_ROWS:
        raise InputError(f"The site files have more than the limit of {MOST_ROWS:,} rows in all.")

    sector_tables = [sheet for sheet in sheets if not sheet.has(_POSITIONS) and "site_id" in sheet.quantities]
    site_tables = [
        sheet
        for sheet in sheets
        if sector_tables and sheet.has(_POSITIONS) and "site_id" in sheet.quantities and not sheet.has(_FREQUENCIES)
    ]
    left_out: list[tuple[str, int, str]] = []
    problems, lists, sites, filtered_sites, count = [], [], [], set(), 0
    for sheet in sheets:
        table, dropped = _filtered(sheet, reading, left_out)
        rows = read_cells(table, sheet.columns, reading, count)
        count += len(table.rows)
        notes += table.notes
        left_out += [(table.place, number, reason) for number, reason in table.skipped]
        if any(sheet is other for other in site_tables):
            filtered_sites |= set(read_cells(dropped, sheet.columns, reading, 0).values["site_id"])
            problems += _ambiguous(sheet, sheet.quantities, reading)
            sites.append(rows)
            continue
        rows.values["joins"] = bool(site_tables) and any(sheet is other for other in sector_tables)
        joined = set().union(*(other.quantities for other in site_tables)) if not sheet.has(_POSITIONS) else set()
        problems += _problems(sheet, sheet.quantities | joined, reading)
        lists.append(rows)
    rows = _appended(lists)
    if sites:
        _join(rows, _appended(sites), filtered_sites, left_out)
    return Gathered(rows, sheets, left_out, notes, problems)


def _check_options(sheets: list[Sheet], reading: Reading) -> None:
    headers = [header for sheet in sheets for header in sheet.table.header if header]
    wanted = [(f"--column {name}", header) for name, header in reading.columns]
    for condition in map(Filter.parse, reading.filters):
        if all(condition.keeps(replace(sheet.table, rows=[]), sheet.columns) is None for sheet in sheets):
            wanted.append(("--filter", condition.header))
    for option, header in wanted:
        if not any(find_header(sheet.table, header) for sheet in sheets):
            places = ", ".join(sheet.table.place for sheet in sheets)
            raise InputError(f"{option}: there is no header {shown(header)} in {places}. {_listing(headers)}")


def _listing(headers: Sequence[str]) -> str:
    return f"The headers are: {', '.join(map(shown, headers[:40]))}." if headers else "There are no headers."


def _problems(sheet: Sheet, quantities: set[str], reading: Reading) -> list[str]:
    place = sheet.table.place
    if not sheet.table.rows:
        why = "".join(f" Each is {reason}." for reason in {reason for _, reason in sheet.table.skipped})
        return [f"{place}: it has no rows of sites to check.{why}"]
    quantities = quantities | {column_named(name, "--assume").quantity for name in reading.assume}
    lacking = [name for forms, name in _NEEDED if not any(form <= quantities for form in forms)]
    problems = _ambiguous(sheet, quantities, reading) + [f"{place}: no column gives {name}." for name in lacking]
    if lacking:
        problems.append(
            "Name a column with --column NAME=HEADER, or give a value for all rows with --assume NAME=VALUE. "
            + _listing([header for header in sheet.table.header if header])
        )
    return problems


def _ambiguous(sheet: Sheet, quantities: set[str], reading: Reading) -> list[str]:
    ignored = {
        index for name, header in reading.columns if name == IGNORE for index in find_header(sheet.table, header)
    }
    settled = {
        "power": any(form <= quantities for form in _POWERS),
        "tilt": bool(quantities & {"electrical_tilt", "mechanical_tilt"}),
    }
    return [
        f"{sheet.table.place}: the header {shown(header)} does not say which {found[0]} it is. "
        f'Use --column "NAME={header}", with {found[1]} for NAME, or ignore to leave it out.'
        for index, header in enumerate(sheet.table.header)
        if index not in sheet.columns and index not in ignored
        if (found := vocabulary.ambiguity(header)) and not settled[found[0]]
    ]


def unused_note(sheet: Sheet) -> list[str]:
    names = [f"{shown(header)}{did_you_mean(header, vocabulary.NAMES, 0.85)}" for header in sheet.unused[:30]]
    return [f"{sheet.table.place}: columns not used: {', '.join(names)}"] if names else []


def _filtered(sheet: Sheet, reading: Reading, left_out: list[tuple[str, int, str]]) -> tuple[Table, Table]:
    """The rows that the filters keep, and the others."""
    table = sheet.table
    keep = [True] * len(table.rows)
    for condition in map(Filter.parse, reading.filters):
        for index, kept in enumerate(condition.keeps(table, sheet.columns) or []):
            if keep[index] and not kept and index not in table.faults:
                keep[index] = False
                left_out.append((table.place, table.row_numbers[index], f"the filter {condition.text}"))

    def part(chosen: list[bool]) -> Table:
        old = compress(range(len(chosen)), chosen)
        faults = {new: table.faults[index] for new, index in enumerate(old) if index in table.faults}
        rows, numbers = list(compress(table.rows, chosen)), list(compress(table.row_numbers, chosen))
        return replace(table, rows=rows, row_numbers=numbers, faults=faults)

    return part(keep), part([not kept for kept in keep])


def _appended(parts: list[Rows]) -> Rows:
    rows = Rows(pd.concat([part.values for part in parts if len(part.values)] or [parts[0].values]))
    for part in parts:
        rows.faults.update(part.faults)
        for quantity, indices in part.unreadable.items():
            rows.unreadable[quantity] |= indices
    return rows


def _join(rows: Rows, sites: Rows, filtered: set[str], left_out: list[tuple[str, int, str]]) -> None:
    """Give each sector what its site has and it has not."""
    values, joins = rows.values, rows.values["joins"]
    distinct = sites.values[sites.values["site_id"] != ""].drop_duplicates(
        ["site_id", "latitude", "longitude", "x", "y"]
    )
    twice = distinct["site_id"][distinct["site_id"].duplicated()]
    first = distinct.drop_duplicates("site_id")
    site_index = values["site_id"].map(pd.Series(first.index, first["site_id"])).where(joins)
    dropped = joins & site_index.isna() & values["site_id"].isin(filtered)
    lost = joins & site_index.isna() & ~dropped
    rows.fault(lost, lambda row: f"no site has the id {shown(row.site_id)}")
    rows.unreadable["latitude"] |= set(values.index[lost])
    rows.unreadable["x"] |= set(values.index[lost])
    rows.fault(joins & values["site_id"].isin(twice), lambda row: f"two sites have the id {shown(row.site_id)}")

    site_index = site_index.dropna().astype(int)
    inherited = sites.values.loc[site_index].set_axis(site_index.index).reindex(values.index)
    for name in values.columns.drop(["source", "row", "joins"]):
        own = values[name]
        values[name] = own.where((own.notna() & (own != "")) | inherited[name].isna(), inherited[name])
    faulty = site_index[site_index.isin(list(sites.faults))]
    for index, site in zip(faulty.index.tolist(), faulty.tolist(), strict=True):
        place = "{source}, row {row}".format_map(sites.values.loc[site].to_dict())
        rows.faults[index] += [f"its site in {place}: {fault}" for fault in sites.faults[site]]
        rows.unreadable["latitude"].add(index)

    idle = sites.values[~sites.values["site_id"].isin(values["site_id"][joins])]
    for frame, reason in ((idle, "a site without sectors"), (values[dropped], "the filter on its site")):
        left_out += [(source, row, reason) for source, row in zip(frame["source"], frame["row"], strict=True)]
    rows.values = values[~dropped].copy()
