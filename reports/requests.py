"""A coordination request, as a workbook and as an Annex 2A file."""

import shutil
from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path

import pandas as pd

from borderfield.coordination.outcomes import UNDETERMINED
from borderfield.coordination.powers import FILE_SEPARATOR, emission_files
from borderfield.coordination.run import Run, country_name
from borderfield.coordination.studies.service import SERVICE_DBUVM
from borderfield.core.files import sha256
from borderfield.core.text import wrapped
from borderfield.core.units import DIPOLE_GAIN_DBI
from borderfield.maps.printed import settings_text
from borderfield.reports.summary import counted
from borderfield.reports.workbooks import add_table, add_text, workbook
from borderfield.sites.exchange_writer import Filing, exchange_bytes, symbol

REPLY = timedelta(days=30)
_STATION = [
    *("site_id", "sector_id", "operator", "country", "neighbour", "latitude", "longitude", "frequency_mhz"),
    *("bandwidth_mhz", "erp_dbw", "eirp_dbm", "power_stated_as", "pci", "preferential_pci", "technology", "ssb_mhz"),
    *(
        "height_m",
        "effective_height_m",
        "greatest_effective_height_m",
        "polarisation",
        "azimuth_deg",
        "gain_dbi",
        "electrical_tilt_deg",
    ),
    *("mechanical_tilt_deg", "beamwidth_deg", "vertical_beamwidth_deg", "antenna", "hcm_codes", "hcm_elevation_deg"),
    *("block_mhz", "antennas", "emission_file", "station_type", "coverage_radius_km", "in_service"),
    *("rule", "figure", "limit", "unit", "verdict"),
]
_LOOSE_DB = 8
_WANTED = {"gain_dbi": "gain", "pci": "PCI", "greatest_effective_height_m": "effective height"}


@dataclass(frozen=True)
class Request:
    country: str
    neighbour: str
    sectors: int
    files: tuple[str, str]  # the workbook and the Annex 2A file
    warnings: list[str]


def file_names(home: str, neighbour: str) -> tuple[str, str]:
    return f"request-{home}-{neighbour}.xlsx", f"M_{symbol(home)}{symbol(neighbour)}.txt"


def _beside(files: str) -> str:
    """The names of a sector's emission files, which are sent with the request."""
    return FILE_SEPARATOR.join(_name_of(Path(name)) for name in files.split(FILE_SEPARATOR) if name)


def _name_of(path: Path) -> str:
    return f"request-{sha256(path)[:8]}-{path.name}"


def _table(run: Run, stations: pd.DataFrame, results: pd.DataFrame, filing: Filing) -> pd.DataFrame:
    """It has our own columns, so that `check` reads it back."""
    as_read = run.sectors_as_read.iloc[results["sector"]].reset_index(drop=True)
    table = as_read.assign(
        erp_dbw=(as_read["eirp_dbm"] - 30 - DIPOLE_GAIN_DBI).round(2),
        preferential_pci=as_read["preferential_pci"].map({1.0: "yes", 0.0: "no"}),
        emission_file=stations["emission_file"].map(_beside),
        polarisation=filing.polarisation,
        hcm_codes=stations["horizontal"] + " " + stations["vertical"],
        hcm_elevation_deg=0 - stations["tilt_deg"],
        in_service=str(filing.in_service or ""),
        figure=results["value"],
        **{
            name: stations[name]
            for name in ("greatest_effective_height_m", "coverage_radius_km", "gain_dbi", "power_stated_as")
        },
        **{name: results[name] for name in ("neighbour", "rule", "limit", "unit", "verdict")},
    )
    return table[_STATION]


def write_request(run: Run, stations: pd.DataFrame, results: pd.DataFrame, filing: Filing, folder: Path) -> Request:
    """The stations are of one country, each with its result toward one neighbour."""
    home, neighbour, table = (
        stations["country"].iloc[0],
        results["neighbour"].iloc[0],
        _table(run, stations, results, filing),
    )
    content, losses = exchange_bytes(stations, neighbour, filing)
    warnings = [f"Annex 2A: {text} ({counted(count, 'sector')})." for text, count in losses.items()]
    if (loosest := stations.iloc[stations["excess_db"].argmax()])["excess_db"] > _LOOSE_DB:
        warnings.append(
            f"No HCM code fits the antenna of {loosest['sector_id']} well: its codes radiate a mean "
            f"{loosest['excess_db']:.0f} dB more around the horizon. Send the pattern too."
        )
    for column, name in _WANTED.items():
        if count := int(table[column].isna().sum()):
            warnings.append(f"The {name} is not known, and is left blank ({counted(count, 'sector')}).")
    if count := int((table["verdict"] == UNDETERMINED).sum()):
        warnings.append(f"Sectors that are undetermined for want of terrain are included ({count:,}).")
    warnings += ["The date of entry into service is blank. Give it with --in-service."] * (not filing.in_service)
    letter = [
        f"Request for coordination, from {country_name(run, home)} to {country_name(run, neighbour)}",
        f"{counted(len(table), 'sector')} on {counted(table['site_id'].nunique(), 'site')}; see the sheet Stations.",
        *filter(None, [" ".join(filter(None, [filing.contact, filing.email]))]),
        "",
        f"Date of the request:                     {filing.day}",
        f"An answer is due within 30 days:         {filing.day + REPLY}",
        f"After a reminder on that day, 30 more:   {filing.day + 2 * REPLY}",
        "These periods are unconfirmed: the agreement's own hold.",
        "",
        *settings_text(run),
        "The effective height is the greatest in 36 directions. Positive tilts are downward.",
        f"The coverage radius is the furthest at home with a median field of {SERVICE_DBUVM:g} dB(µV/m) per 5 MHz.",
    ]
    names = file_names(home, neighbour)
    with workbook(folder / names[0]) as book:
        add_text(book, "Request", [line for text in letter for line in wrapped(text).split("\n")])
        add_table(book, "Stations", table)
    (folder / names[1]).write_bytes(content)
    for path in emission_files(stations):
        shutil.copyfile(path, folder / _name_of(path))
    return Request(home, neighbour, len(table), names, warnings)
