"""From the options as users give them to a job."""

import datetime
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from borderfield.coordination.job import Job
from borderfield.core.errors import InputError, did_you_mean
from borderfield.core.files import check_folder, refuse_overwriting
from borderfield.geo.own_borders import load_borders
from borderfield.masks.plan import BandPlan
from borderfield.sites.mapping import Reading
from borderfield.sites.mapping_file import with_mapping
from borderfield.sites.sources import Source

# Those of `borderfield.check` that make its job.
KEYWORDS = {
    *("sites", "terrain", "agreement", "neighbour", "country", "plan", "date", "exhaustive", "antennas", "borders"),
    *("model", "delta_n", "n0", "land_cover", "clutter_table", "official_search", "agreed", "scheduler"),
    *("mapping", "crs", "column", "assume", "filter", "decimal", "encoding", "skip_bad_rows"),
}


def _several(given: Any) -> list[Any]:
    if given is None:
        return []
    return [given] if isinstance(given, str | os.PathLike | pd.DataFrame) else list(given)


def paths_of(given: Any) -> list[Path]:
    return [Path(path) for path in _several(given)]


def listed(given: Any) -> list[str]:
    """One text or several, each of which may hold a list with commas."""
    return [part for text in _several(given) for part in str(text).split(",")]


def model_named(text: str) -> str:
    return text.strip().lower().replace(".", "")


def check_outputs(job: Job, folder: str | os.PathLike[str] | None, names: Iterable[str]) -> None:
    """Refuse, before a long calculation, results that could not be written."""
    if folder is not None:
        check_folder(Path(folder))
        refuse_overwriting(job.named_files, [Path(folder, name) for name in names])


def day_of(given: object, name: str = "--date") -> datetime.date:
    try:
        return datetime.date.fromisoformat(str(given)[:10]) if given else datetime.date.today()
    except ValueError as error:
        raise InputError(f"{name} '{given}' is not a date such as 2027-01-31.") from error


def make_job(options: Mapping[str, Any]) -> Job:
    """Any of the KEYWORDS but `sites` may be absent."""
    for name in options.keys() - KEYWORDS:
        raise TypeError(f"'{name}' is not a keyword of borderfield.check.{did_you_mean(name, KEYWORDS)}")

    def paths(name: str) -> list[Path]:
        return paths_of(options.get(name))

    def sources(name: str) -> list[Source]:
        return [one if isinstance(one, pd.DataFrame) else Path(one) for one in _several(options.get(name))]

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
        sites=sources("sites"),
        agreed=sources("agreed"),
        reading=with_mapping(reading, Path(options["mapping"])) if options.get("mapping") else reading,
        terrain=paths("terrain"),
        antennas=paths("antennas"),
        agreements=[name if isinstance(name, str) else Path(name) for name in _several(options.get("agreement"))],
        neighbours=listed(options.get("neighbour")),
        country=options.get("country"),
        plans={code: BandPlan.parse(text) for code, text in (options.get("plan") or {}).items()},
        model=model_named(options.get("model") or "") or None,
        model_options={name: float(options[name]) for name in ("delta_n", "n0") if options.get(name) is not None},
        scheduler=options.get("scheduler"),
        land_cover=paths("land_cover"),
        clutter_table=next(iter(paths("clutter_table")), None),
        official_search=bool(options.get("official_search")),
        exhaustive=bool(options.get("exhaustive")),
        day=day_of(options.get("date")),
        borders=load_borders(paths("borders")),
    ).checked()
