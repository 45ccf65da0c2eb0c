"""How site files were understood, in plain text."""

from collections import Counter

from borderfield.coordination.verdicts import sectors_as_read
from borderfield.core.tables import text_of
from borderfield.core.text import aligned, wrapped
from borderfield.reports.summary import assumed_lines, counted, left_out_lines
from borderfield.sites.gathering import Sheet
from borderfield.sites.reader import SiteList
from borderfield.sites.vocabulary import FREQUENCY_UNITS, QUANTITIES, Column

_SHOWN = ["sector_id", "latitude", "longitude", "height_m", "frequency_mhz", "bandwidth_mhz", "eirp_dbm", "azimuth_deg"]


def _unit(column: Column) -> str:
    quantity = QUANTITIES[column.quantity]
    if column.unit or not quantity.units:
        return column.unit
    if quantity.units is FREQUENCY_UNITS:
        return "from the values"
    return next(iter(quantity.units)) if quantity.unit_implied else "not stated"


def columns_text(sheet: Sheet) -> str:
    table, rows = sheet.table, [["", "header", "read as", "unit", "first value"]]
    for index, header in enumerate(table.header):
        column = sheet.columns.get(index)
        first = next((text_of(cell) for cell in table.column(index) if cell is not None), "")
        if header or first:
            meaning = [column.name, _unit(column)] if column else ["(not used)", ""]
            rows.append([f"#{index + 1}", header, *meaning, first[:30]])
    return "\n".join([f"{table.place}: {counted(len(table.rows), 'row')}", *aligned(rows)])


def sectors_text(found: SiteList) -> str:
    sectors = found.sectors
    countries = ", ".join(f"{code} ({count:,})" for code, count in sectors["country"].value_counts().items())
    sites = counted(sectors["site"].nunique(), "site")
    first = sectors_as_read(sectors.head())[_SHOWN].round(5).astype(object).fillna("")
    sections = [
        [f"{counted(len(sectors), 'sector')} on {sites}, of {countries}. The first:"],
        aligned([_SHOWN, *first.to_numpy().tolist()], range(1, len(_SHOWN))),
    ]
    if assumed := Counter(text for own in found.assumptions for text in own):
        sections.append(["Assumed", *assumed_lines(dict(assumed.most_common()), 50)])
    if len(found.left_out):
        faults = found.left_out[found.left_out["reason"].str.startswith("faulty")].head(50)
        lines = [wrapped(f"{row.source}, row {row.row}: {row.reason}", "  ") for row in faults.itertuples()]
        sections.append(["Left out", *left_out_lines(found.left_out), *lines])
    if found.notes:
        sections.append(["Notes", *(wrapped(note, "  ") for note in found.notes)])
    return "\n\n".join("\n".join(lines) for lines in sections)
