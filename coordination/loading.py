"""Reading a job's agreements and site lists."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from borderfield.coordination.agreement_files import DEFAULT, AgreementFile, load_agreement
from borderfield.coordination.homes import settle_countries
from borderfield.coordination.job import Job
from borderfield.coordination.places import check_geography
from borderfield.coordination.powers import check_blocks, find_emission_files
from borderfield.core.errors import InputError
from borderfield.core.finding import Finder
from borderfield.sites.cells import Rows
from borderfield.sites.exchange_file import HEADER as EXCHANGE_HEADER
from borderfield.sites.gathering import Sheet
from borderfield.sites.library import Library
from borderfield.sites.mapping import Reading, find_header
from borderfield.sites.reader import SiteList, read_sites
from borderfield.sites.sources import tables_of


def load_agreements(job: Job) -> list[AgreementFile]:
    files = list({file.text: file for file in map(load_agreement, job.agreements or [DEFAULT])}.values())
    for index, file in enumerate(files):
        check_geography(file.agreement, job.borders, file.name)
        if any(other.agreement.name == file.agreement.name for other in files[:index]):
            raise InputError(f"{file.name}: another agreement in this run is also named '{file.agreement.name}'.")
    return files


def load_sites(
    job: Job, agreements: Sequence[AgreementFile], on_sheets: Callable[[list[Sheet]], None] = lambda sheets: None
) -> SiteList:
    finder = job.finder or Finder([*(path.parent for path in job.sites if isinstance(path, Path)), Path()])

    def further_checks(rows: Rows) -> None:
        check_blocks(rows)
        find_emission_files(rows, finder)
        settle_countries(rows, job.borders, job.country)

    bands = sorted({tuple(file.agreement.carriers_mhz) for file in agreements})
    return read_sites(
        job.sites,
        job.reading,
        [(low, high) for low, high in bands],
        further_checks,
        Library(job.antennas, finder),
        on_sheets,
    )


def load_agreed(job: Job, agreements: Sequence[AgreementFile]) -> pd.DataFrame | None:
    """A list is read as the job's own are, so that an unchanged row means the same in both.

    One that we wrote is already complete, and so is an Annex 2A file.
    """
    tables = []
    for source in job.agreed:
        try:
            sheets = [Sheet(table, Reading().columns_of(table)) for table in tables_of(source, job.reading)]
            ours = any(
                sheet.quantities & {"power_stated_as"} or sheet.table.header == EXCHANGE_HEADER for sheet in sheets
            )
            columns = [
                pair for pair in job.reading.columns if any(find_header(sheet.table, pair[1]) for sheet in sheets)
            ]
            reading = Reading() if ours else replace(job.reading, columns=columns, filters=())
            tables.append(load_sites(replace(job, sites=[source], reading=reading, country=None), agreements).sectors)
        except InputError as error:
            raise InputError(f"--agreed: {error}") from error
    return pd.concat(tables, ignore_index=True) if tables else None
