"""From the options as users give them to a job."""

import datetime
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from borderfield.coordination.job import Job
from borderfield.core.errors import InputError
from borderfield.geo.own_borders import load_borders
from borderfield.masks.plan import BandPlan
from borderfield.sites.mapping import Reading
from borderfield.sites.mapping_file import with_mapping


def _several(given: Any) -> list[Any]:
    if given is None:
        return []
    return [given] if isinstance(given, str | os.PathLike | pd.DataFrame) else list(given)


def _day(given: object) -> datetime.date:
    try:
        return datetime.date.fromisoformat(str(given)[:10]) if given else datetime.date.today()
    except ValueError as error:
        raise InputError(f"--date '{given}' is not a date such as 2027-01-31.") from error


def make_job(options: Mapping[str, Any]) -> Job:
    """`options` has the keywords of `borderfield.check`; any but `sites` may be absent."""

    def paths(name: str) -> list[Path]:
        return [Path(path) for path in _several(options.get(name))]

    columns: Mapping[str, str] | Iterable[tuple[str, str]] = options.get("column") or ()
    reading = Reading(
        columns=list(columns.items() if isinstance(columns, Mapping) else columns),
        assume={name: str(value) for name, value in (options.get("assume") or {}).items()},
        filters=_several(options.get("filter")),
        crs=str(options["crs"]) if options.get("crs") else None,
        decimal=options.get("decimal"),
        encoding=options.get("encoding"),
        skip_bad_rows=bool(options.get("skip_bad_rows")),
    )
    return Job(
        sites=[source if isinstance(source, pd.DataFrame) else Path(source) for source in _several(options["sites"])],
        reading=with_mapping(reading, Path(options["mapping"])) if options.get("mapping") else reading,
        terrain=paths("terrain"),
        antennas=paths("antennas"),
        agreements=[name if isinstance(name, str) else Path(name) for name in _several(options.get("agreement"))],
        neighbours=[code for text in _several(options.get("neighbour")) for code in text.split(",")],
        country=options.get("country"),
        plans={code: BandPlan.parse(text) for code, text in (options.get("plan") or {}).items()},
        model=(options.get("model") or "").lower() or None,
        exhaustive=bool(options.get("exhaustive")),
        day=_day(options.get("date")),
        borders=load_borders(paths("borders")),
    ).checked()
