"""Computing a run again, and naming whatever differs."""

import io
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd
import shapely

from borderfield.coordination.assess import assess
from borderfield.coordination.job import SPARE_DB, Job
from borderfield.coordination.reopening import WITH_AGREED, Whereabouts, file_name, job_with
from borderfield.coordination.run import Run
from borderfield.coordination.study import Progress
from borderfield.core import vectors
from borderfield.core.errors import InputError
from borderfield.core.files import sha256
from borderfield.core.text import read_bytes, shown
from borderfield.reports import bundles
from borderfield.reports.folder import MAP, TABLES, altered, csv_text, read_record, read_table
from borderfield.sites.mapping import Reading

# They say where a file lay.
_PLACES = ["source", "emission_file"]
# The notes that limit what a verdict means.
_CAVEATS = ("Only ", "This run used", "Not in force", "Your borders may")
_PASSING = [
    *("terrain", "missing_bound_dbuvm", "missing_tiles", "reduce_power_db", "worst_neighbour", "worst_rule"),
    *("assumptions", "band_plan", "reason"),
]
_CELLS_SHOWN = 5
_SAME_LINE_DEG = 2e-7


@dataclass(frozen=True, eq=False, repr=False)
class Verification:
    differences: list[str]  # none where the run is confirmed
    notes: list[str]  # what differs without changing a figure, and what could not be checked
    run: Run | None  # as it was computed here; none where that could not be done


def _cells(source: Path | io.StringIO) -> pd.DataFrame:
    return pd.read_csv(source, dtype=str, keep_default_na=False, encoding="utf-8").drop(
        columns=_PLACES, errors="ignore"
    )


def _lasting(name: str, cells: pd.DataFrame) -> pd.DataFrame:
    """What every version must agree on. Another may have tighter bounds, and other words."""
    if name == "results":
        near = ~(pd.to_numeric(cells["margin_db"], errors="coerce") > SPARE_DB)
        cells = cells[near & (cells["basis"] == "computed")]
    return cells.drop(columns=_PASSING + ["margin_db"] * (name != "results"), errors="ignore")


def _table_differences(name: str, folder: Path, run: Run, same_version: bool) -> Iterator[str]:
    """In the columns that the stored table has. A later version may add others."""
    text = io.StringIO(csv_text(getattr(run, name)).encode(errors="replace").decode())
    try:
        stored, here = _cells(folder / f"{name}.csv"), _cells(text)
        if not same_version:
            stored, here = _lasting(name, stored), _lasting(name, here)
    except (OSError, ValueError, KeyError):
        yield f"{name}.csv cannot be read"
        return
    if len(stored) != len(here):
        yield f"{name}.csv has {len(stored):,} rows, and {len(here):,} were computed here"
        keys = [key for key in ("site_id", "sector_id", "neighbour", "rule") if key in stored and key in here]
        rows = (
            stored[keys].drop_duplicates().merge(here[keys].drop_duplicates(), how="outer", indicator=True)
            if keys
            else pd.DataFrame()
        )
        for *row, side in rows.query("_merge != 'both'").head(_CELLS_SHOWN).to_numpy().tolist() if keys else []:
            yield f"{name}.csv {'has' if side == 'left_only' else 'lacks'} a row for {', '.join(row)}"
        return
    for column in stored.columns.difference(here.columns):
        yield f"{name}.csv has a column {shown(column)}, which was not computed here"
    common = stored.columns.intersection(here.columns)
    rows_at, columns_at = (stored[common].to_numpy() != here[common].to_numpy()).nonzero()
    for row, column in zip(rows_at[:_CELLS_SHOWN].tolist(), common[columns_at[:_CELLS_SHOWN]], strict=True):
        who = ", ".join(
            here[key].iloc[row]
            for key in ("sector_id" if "sector_id" in here else "site_id", "neighbour", "rule")
            if key in here
        )
        values = f"{shown(stored[column].iloc[row])}, and {shown(here[column].iloc[row])} here"
        yield f"{name}.csv, row {stored.index[row] + 2} ({who}): {column} is {values}"
    if len(rows_at) > _CELLS_SHOWN:
        yield f"{name}.csv: {len(rows_at) - _CELLS_SHOWN:,} more cells differ, in {len(set(rows_at)):,} rows in all"


def _again(
    folder: Path, record: dict[str, Any], job: Job, threads: int | None, progress: Progress, for_maps: bool
) -> Verification:
    """Without site lists, the job starts from the sectors as the run read them."""
    differences = [f"{name} is missing, or was changed after the run" for name in altered(folder, record)]
    settings, tables, notes = record["settings"], list(TABLES), []
    job = replace(job, exhaustive=settings["exhaustive"], official_search=settings.get("official_search", False))
    try:
        if not job.sites:
            rows = read_table(folder / "sectors_as_read.csv").drop(columns=["source", "row"])
            job, tables = replace(job, sites=[rows], reading=Reading()), ["results", "site_verdicts"]
            notes.append("The site lists were not read again: the check starts from sectors_as_read.csv.")
        run = assess(job.checked(), threads=threads, progress=progress, for_maps=for_maps)
    except (InputError, OSError, ValueError, KeyError) as error:
        return Verification([*differences, f"it cannot be computed again: {error}"], notes, None)
    versions = run.record["versions"]
    same_version = record["versions"].get("borderfield") == versions["borderfield"]
    notes += ["The run is another version's, so bounds and wording were not compared."] * (not same_version)
    for name in tables:
        differences += _table_differences(name, folder, run, same_version)
    if "sector_verdicts" not in tables:
        # What was assumed in reading is no longer assumed in sectors that were read before.
        stored = (
            _cells(folder / "sector_verdicts.csv") if (folder / "sector_verdicts.csv").is_file() else pd.DataFrame()
        )
        as_before = run.sector_verdicts.assign(assumptions=stored.get("assumptions", ""))
        differences += _table_differences(
            "sector_verdicts", folder, replace(run, sector_verdicts=as_before), same_version
        )
    if not job.borders.files and record["inputs"]["borders"]["sha256"] != job.borders.key:
        notes.append("The built-in borders here are not those of the run.")
    if other := [
        f"{name} {theirs} (here {versions[name]})"
        for name, theirs in record["versions"].items()
        if versions.get(name, theirs) != theirs
    ]:
        notes.append(f"The run was made with {', '.join(other)}.")
    for one, now in zip(record["agreements"], run.record["agreements"], strict=False):
        if any(one[key] != now[key] for key in ("sha256", "name", "standing")):
            differences.append(f"what run.json says of the agreement {shown(one['name'])} is not what its text says")
    if same_version:
        said = set(record["notes"])
        differences += [
            f"run.json lacks the note: {note}"
            for note in run.record["notes"]
            if note.startswith(_CAVEATS) and note not in said
        ]
    return Verification(differences, notes, run)


def verify_folder(
    folder: Path, elsewhere: Sequence[Path], threads: int | None, progress: Progress, for_maps: bool
) -> Verification:
    record, places = read_record(folder), Whereabouts([*elsewhere, folder])
    files: dict[str, list[tuple[str, Path]]] = {}
    faults = []
    for kind in ("sites", *WITH_AGREED):
        files[kind] = []
        for one in record["inputs"].get(kind, []):
            file, fault = places.seek(one) if one["path"] else (None, "")
            faults += [f"{one['path']} {fault}"] * bool(fault)
            files[kind] += [(one["path"], file)] if file else []
    if len(files["sites"]) < len(record["inputs"]["sites"]):
        files["sites"] = []
    if (folder / MAP).is_file() and sha256(folder / MAP) != record["outputs"].get(MAP):
        faults.append(f"{MAP} was changed after the run")
    found = _again(folder, record, job_with(record, files), threads, progress, for_maps)
    return replace(found, differences=faults + found.differences)


def _plain_tables(files: Sequence[tuple[str, Path]]) -> bool:
    """Whether our own readers take them. GDAL's would follow references to other files and to the network."""
    return not any(vectors.is_vector(file, read_bytes(file)) for _, file in files)


def _against_the_record(record: dict[str, Any], inputs: Mapping[str, Sequence[tuple[str, Path]]]) -> Iterator[str]:
    """Files that were packed as they are must be those that the run names."""
    for kind in inputs.keys() - {"agreed"}:
        copies = dict(inputs[kind])
        for one in (one for one in record["inputs"].get(kind, []) if one.get("sha256")):
            copy, is_raster = copies.get(one["path"]), kind in ("terrain", "land_cover", "border_files")
            if copy is None or (not is_raster and sha256(copy) != one["sha256"]):
                yield f"{file_name(one)} in the archive {'is not the file that the run used' if copy else 'is missing'}"


def verify_bundle(path: Path, work: Path, threads: int | None, progress: Progress, for_maps: bool) -> Verification:
    progress("Unpacking", 0, 0)
    unpacked = bundles.unpack(path, work)
    record, inputs = read_record(unpacked.folder), dict(unpacked.inputs)
    faults = unpacked.faults + sorted(_against_the_record(record, inputs))
    reading = record["settings"]["reading"]
    if not _plain_tables(inputs["agreed"]):
        raise InputError(f"{path}: refused: its agreed sectors are not a plain table.")
    # A projection's text can name files too.
    if (
        not re.fullmatch(r"(EPSG:)?\d+", reading["crs"] or "0", re.I)
        or not _plain_tables(inputs["sites"])
        or len(inputs["sites"]) < len(record["inputs"]["sites"])
    ):
        inputs["sites"] = []
    job = job_with(record, inputs)
    found = _again(unpacked.folder, record, job, threads, progress, for_maps)
    for key, line in bundles.lines_of(found.run, job).items() if found.run else ():
        if key not in unpacked.lines or not shapely.equals_exact(line, unpacked.lines[key], _SAME_LINE_DEG):
            faults.append("the line of {} toward {}, {}, is not the one made here".format(*key))
    for number, one in enumerate(record["agreements"], start=1):
        if not (file := work / f"agreement-{number}.toml").is_file() or file.read_bytes() != one["text"].encode():
            faults.append(f"{file.name} in the archive is not the text that the run used")
    return replace(found, differences=faults + found.differences)
