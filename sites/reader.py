"""Reading site lists into one table of sectors, with every fault reported in one go."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import pandas as pd

from borderfield.core.errors import InputError
from borderfield.sites import carriers, identity, pointing
from borderfield.sites.cells import Rows, assume
from borderfield.sites.gathering import Sheet, gather, unused_note
from borderfield.sites.library import Library
from borderfield.sites.mapping import Reading
from borderfield.sites.sources import Source, tables_of

FAULTY = "faulty: "
_ROWS_LISTED_SINGLY = 200
# Quantity, and its column in the table of sectors.
_COLUMNS = {
    **{name: name for name in ("site_id", "sector_id", "site", "operator", "country", "latitude", "longitude")},
    **{name: f"{name}_m" for name in ("height", "effective_height")},
    **{name: f"{name}_mhz" for name in ("frequency", "bandwidth", "block", "ssb")},
    "eirp": "eirp_dbm",
    "gain": "gain_dbi",
    "added_tilt": "added_tilt_deg",
    **{
        name: f"{name}_deg"
        for name in ("azimuth", "electrical_tilt", "mechanical_tilt", "beamwidth", "vertical_beamwidth")
    },
    **{name: name for name in ("omnidirectional", "antenna", "antennas", "pci", "preferential_pci", "technology")},
    **{
        name: name
        for name in ("pattern", "terminal", "emission_file", "source", "row", "power_stated_as", "agreed_with", "named")
    },
}


@dataclass(frozen=True)
class SiteList:
    sectors: pd.DataFrame  # a row per sector and carrier, in our units
    assumptions: list[list[str]]  # for each sector
    left_out: pd.DataFrame  # source, row, site_id, sector_id, reason
    notes: list[str]


def read_sites(
    sources: Sequence[Source],
    reading: Reading,
    bands_mhz: list[tuple[float, float]],
    further_checks: Callable[[Rows], None] = lambda rows: None,
    library: Library | None = None,
    on_sheets: Callable[[list[Sheet]], None] = lambda sheets: None,
) -> SiteList:
    """The sectors whose carriers lie in the bands.

    `further_checks` may add faults and notes of its own. `on_sheets` sees the tables before any fault is raised.
    """
    gathered = gather([tables_of(source, reading) for source in sources], reading)
    on_sheets(gathered.sheets)
    rows = gathered.rows
    if gathered.problems:
        raise InputError("The sites cannot be read:", gathered.problems + _listed(rows))
    assume(rows, reading)
    carriers.settle_carrier(rows)
    reasons = carriers.reasons_to_leave_out(rows, bands_mhz)
    # A row whose cells have slipped may only seem to be of another band.
    reasons[[index for index in reasons.index[reasons != ""] if _is_garbled(rows.faults.get(index, []))]] = ""
    left_out = [
        pd.DataFrame(gathered.left_out, columns=["source", "row", "reason"]),
        _leave_out(rows, reasons),
    ]
    notes = gathered.notes + identity.settle_position(rows, reading.crs)
    pointing.settle_antenna(rows, library or Library())
    carriers.settle_power(rows)
    further_checks(rows)

    faults = pd.Series({index: FAULTY + "; ".join(found) for index, found in rows.faults.items() if found}, dtype=str)
    faults = faults.reindex(rows.values.index, fill_value="")
    count = int((faults != "").sum())
    if count and (not reading.skip_bad_rows or count == len(faults)):
        remedy = [] if count == len(faults) else ["Mend them, or go on without them with --skip-bad-rows."]
        raise InputError(f"{count:,} of {len(faults):,} rows cannot be used:", _listed(rows) + remedy)
    left_out.append(_leave_out(rows, faults))
    table = pd.concat(left_out).reindex(columns=["source", "row", "site_id", "sector_id", "reason"]).fillna("")
    if rows.values.empty:
        counts = ", ".join(f"{count:,} as {reason}" for reason, count in table["reason"].value_counts().items())
        bands = ", ".join(f"{low:g}-{high:g}" for low, high in bands_mhz)
        places = ", ".join(sheet.table.place for sheet in gathered.sheets)
        raise InputError(f"{places}: no sector is left to check. Rows left out: {counts}. The rules cover {bands} MHz.")
    identity.settle_names(rows)
    return SiteList(
        sectors=rows.values[list(_COLUMNS)].rename(columns=_COLUMNS).reset_index(drop=True),
        assumptions=[rows.notes.get(index, []) for index in rows.values.index],
        left_out=table.sort_values(["source", "row"], kind="stable").reset_index(drop=True),
        notes=notes + [note for sheet in gathered.sheets for note in unused_note(sheet)],
    )


def _is_garbled(faults: list[str]) -> bool:
    return any(re.search(" cells under |disagree|its frequency|NR-ARFCN", fault) for fault in faults)


def _leave_out(rows: Rows, reasons: "pd.Series[str]") -> pd.DataFrame:
    leaving = reasons != ""
    gone = rows.values.loc[leaving, ["source", "row", "site_id", "sector_id"]].assign(reason=reasons[leaving])
    rows.values = rows.values[~leaving].copy()
    return gone


def _listed(rows: Rows) -> list[str]:
    """A line for each faulty row; where there are very many, a line for each kind of fault."""
    faulty = rows.values.loc[rows.values.index.isin([index for index, found in rows.faults.items() if found])]
    places = list(zip(faulty.index, faulty["source"], faulty["row"], strict=True))
    if len(places) <= _ROWS_LISTED_SINGLY:
        return [f"{source}, row {row}: {'; '.join(rows.faults[index])}." for index, source, row in places]
    kinds: dict[tuple[str, str], tuple[set[str], str, list[int]]] = {}
    for index, source, row in places:
        for fault in rows.faults[index]:
            texts, _, numbers = kinds.setdefault((source, re.sub(r"'.*'|-?\d[\d.]*", "", fault)), (set(), fault, []))
            texts.add(fault)
            numbers.append(row)
    return [
        f"{source}, {row_ranges(numbers)}: {first}{', and the like' * (len(texts) > 1)}."
        for (source, _), (texts, first, numbers) in kinds.items()
    ]


def row_ranges(numbers: Sequence[int]) -> str:
    """As "rows 2-5, 9"."""
    runs: list[list[int]] = []
    for number in numbers:
        if runs and number - runs[-1][1] in (0, 1):
            runs[-1][1] = number
        else:
            runs.append([number, number])
    text = ", ".join(str(low) if low == high else f"{low}-{high}" for low, high in runs)
    return f"row{'s' * (len(numbers) > 1)} {text}"
