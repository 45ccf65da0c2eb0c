"""A run's folder: what `check` writes, and reading it back."""

import json
import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import geopandas
import numpy as np
import pandas as pd
from pydantic import ValidationError

from borderfield.coordination.run import FORMAT, Run
from borderfield.coordination.verdicts import located
from borderfield.core.errors import InputError
from borderfield.core.files import finish_writing, refuse_overwriting, sha256, staging
from borderfield.core.projections import WGS84
from borderfield.core.tables import guarded, unguarded
from borderfield.core.text import read_text
from borderfield.geo.relief import Relief
from borderfield.maps.interactive import interactive_map
from borderfield.reports.record_form import Record

TABLES = ("results", "sector_verdicts", "site_verdicts", "sectors_as_read", "left_out")
RECORD, MAP, GEOGRAPHY, RELIEF = "run.json", "map.html", "geography.geojson", "relief.jpg"
FILES = (*(f"{name}.csv" for name in TABLES), RECORD, MAP, GEOGRAPHY, RELIEF)
_NEEDS_QUOTES = re.compile(r'[",\r\n]')
_WHOLE = ("sector", "site", "sectors", "row")
_NUMBERS = re.compile(
    r"(?!block_).*_(db|dbi|dbm|dbuvm|deg|km|m|mhz)|(official_)?(latitude|longitude)|value|limit|antennas|(preferential_)?pci"
)


def _retyped(texts: "pd.Series[str]", change: Callable[[str], str]) -> "pd.Series[str]":
    changed = {text: change(text) for text in texts.unique() if isinstance(text, str) and change(text) != text}
    return texts.map(changed).fillna(texts) if changed else texts


def _cell(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value + 0.0:.15g}"
    text = guarded(value) if isinstance(value, str) else str(value)
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def csv_text(table: pd.DataFrame) -> str:
    """Each distinct value is formatted once, which on a country's results is ten times as quick as pandas."""
    columns = []
    for name in table.columns.drop("geometry", errors="ignore"):
        codes, values = pd.factorize(table[name])
        columns.append([_cell(name), *np.array([*map(_cell, values.tolist()), ""], dtype=object)[codes].tolist()])
    return "\n".join(map(",".join, zip(*columns, strict=True))) + "\n"


def write_csv(table: pd.DataFrame, path: Path) -> None:
    path.write_bytes(csv_text(table).encode(errors="replace"))


def input_files(run: Run) -> list[Path]:
    groups = (group for group in run.record["inputs"].values() if isinstance(group, list))
    return [Path(one["path"]) for group in groups for one in group if one["path"]]


def protect(run: Run, folder: Path | None, outputs: list[Path]) -> None:
    """Refuse to write over a run's own files or its inputs."""
    refuse_overwriting([*input_files(run), *(folder / name for name in FILES if folder)], outputs)


def save_run(run: Run, folder: Path) -> None:
    """Write all the files, or none."""
    refuse_overwriting(input_files(run), [folder / name for name in FILES])
    with staging(folder) as draft:
        for name in TABLES:
            write_csv(getattr(run, name), draft / f"{name}.csv")
        (draft / GEOGRAPHY).write_text(run.geography.to_json(drop_id=True, separators=(",", ":")), encoding="utf-8")
        (draft / MAP).write_text(interactive_map(run), encoding="utf-8")
        if run.relief:
            (draft / RELIEF).write_bytes(run.relief.jpeg)
        record = run.record | {
            "relief": run.relief and run.relief.extent,
            "outputs": {path.name: sha256(path) for path in sorted(draft.iterdir())},
        }
        (draft / RECORD).write_text(json.dumps(record, indent=2) + "\n", encoding="utf-8")


def read_record(folder: Path) -> dict[str, Any]:
    finish_writing(folder)
    if not (folder / RECORD).is_file():
        raise InputError(
            f"{folder}: this is not a run's folder, for it has no {RECORD}. Make one with borderfield check."
        )
    try:
        record: dict[str, Any] = json.loads(read_text(folder / RECORD))
        if record["format"] > FORMAT:
            raise InputError(f"{folder}: format {record['format']} is newer than this borderfield reads. Upgrade it.")
        Record.model_validate(record)
    except InputError:
        raise
    except ValidationError as error:
        fault = error.errors()[0]
        where = ".".join(map(str, fault["loc"]))
        raise InputError(f"{folder / RECORD} is damaged ({where}: {fault['msg']}). Run the check again.") from error
    except (ValueError, KeyError, TypeError, RecursionError) as error:
        raise InputError(f"{folder / RECORD} is damaged ({error!r}). Run the check again.") from error
    return record


def altered(folder: Path, record: dict[str, Any]) -> list[str]:
    """The run's files that are missing, or are not as it wrote them. The map is not needed."""
    names = [*(f"{name}.csv" for name in TABLES), GEOGRAPHY, *[RELIEF] * bool(record["relief"])]
    return [
        name for name in names if not (folder / name).is_file() or sha256(folder / name) != record["outputs"].get(name)
    ]


def open_run(folder: str | os.PathLike[str]) -> Run:
    """Read back a folder that `check` wrote."""
    folder = Path(folder)
    record = read_record(folder)
    for name in altered(folder, record):
        raise InputError(f"{folder / name} is missing, or was changed after the run. Run the check again.")
    tables = {name: read_table(folder / f"{name}.csv") for name in TABLES}
    features = json.loads((folder / GEOGRAPHY).read_text(encoding="utf-8"))["features"]
    return Run(
        results=located(tables["results"]),
        sector_verdicts=located(tables["sector_verdicts"]),
        site_verdicts=located(tables["site_verdicts"]),
        sectors_as_read=tables["sectors_as_read"],
        left_out=tables["left_out"],
        geography=geopandas.GeoDataFrame.from_features(features, crs=WGS84),
        relief=Relief((folder / RELIEF).read_bytes(), tuple(record["relief"])) if record["relief"] else None,
        record=record,
    )


def read_table(path: Path) -> pd.DataFrame:
    table = pd.read_csv(path, dtype=str, keep_default_na=False, encoding="utf-8")
    for name in table.columns:
        if name == "advisory":
            table[name] = table[name] == "yes"
        elif name in _WHOLE:
            table[name] = table[name].astype(int)
        elif _NUMBERS.fullmatch(name):
            table[name] = table[name].replace("", "nan").astype(float)
        else:
            table[name] = _retyped(table[name], unguarded)
    return table
