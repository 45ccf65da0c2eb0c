"""A run with all that it was computed from, in one archive. docs/negotiators.md describes the format."""

import json
import re
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import shapely

from borderfield.coordination import verdicts
from borderfield.coordination.job import Job
from borderfield.coordination.loading import load_agreed, load_agreements
from borderfield.coordination.reopening import WITH_AGREED, Whereabouts, job_of
from borderfield.coordination.run import Run
from borderfield.core.errors import InputError
from borderfield.core.files import replacing, sha256
from borderfield.core.text import shown
from borderfield.geo import portable
from borderfield.geo.lines import make_line
from borderfield.geo.offset import joined
from borderfield.reports.folder import FILES, MAP, write_csv

FORMAT = 1
MANIFEST, LINES, RUN = "bundle.json", "lines.geojson", "run"
MOST_FILES, MOST_BYTES, _MOST_TEXT_BYTES = 50_000, 100 * 2**30, 2**30
_RASTERS = ("terrain", "land_cover")
_KINDS = (*_RASTERS, "sites", "agreed", "antennas", "emissions", "border_files", "clutter_table")
_MEMBER = re.compile(
    rf"{MANIFEST}|{LINES}|agreement-\d+\.toml|{RUN}/[\w.]+|inputs/({'|'.join(_KINDS)})/\d+/(?P<name>[^/]+)"
)
# What Windows would take for a path, a stream or a device.
_UNSAFE = re.compile(r'[\\/:*?"<>|\x00-\x1f]|[. ]$|^(con|prn|aux|nul|com\d|lpt\d|conin\$|conout\$) *(\.|$)', re.I)


@dataclass(frozen=True, eq=False)
class Unpacked:
    folder: Path  # the run's
    inputs: dict[str, list[tuple[str, Path]]]  # by kind: where the run had each file, and its copy
    lines: dict[tuple[str, str, str], Any]
    faults: list[str]  # files that are not as the archive's own list says


def lines_of(run: Run, job: Job) -> dict[tuple[str, str, str], Any]:
    """The border and inner lines on which the run has results."""
    homes = run.sector_verdicts["country"].to_numpy()[run.results["sector"]]
    keys = sorted(set(zip(homes, run.results["neighbour"], run.results["line"], strict=True)))
    return {
        (home, neighbour, name): joined(make_line(job.borders, home, neighbour, float(km[1] or 0)).pieces)
        for home, neighbour, name in keys
        if (km := re.search(r"border|([\d.]+)km", name))
    }


def _copies(run: Run, job: Job, places: Whereabouts, work: Path) -> Iterator[tuple[str, str, Path]]:
    def room(kind: str) -> Path:
        (work / "inputs" / kind).mkdir(parents=True, exist_ok=True)
        folder = work / "inputs" / kind / str(len(list((work / "inputs" / kind).iterdir())))
        folder.mkdir()
        return folder

    for kind in (kind for kind in _KINDS if kind != "agreed"):
        for one in run.record["inputs"].get(kind, []):
            if not (file := one["path"] and places.unchanged(one)) or (kind == "land_cover" and not one["sha256"]):
                continue
            if kind in _RASTERS:
                # A raster that no path touched only shapes the bounds, by where it lies.
                copies = [portable.copy_raster(file, room(kind), empty=not one["sha256"])]
            elif kind == "border_files":
                copies = list(portable.copy_borders(file, room(kind)))
            else:
                copies = [Path(shutil.copyfile(file, room(kind) / file.name))]
            for copy in copies:
                yield kind, one["path"], copy.rename(copy.with_name(_UNSAFE.sub("_", copy.name)))
    if (agreed := load_agreed(job, load_agreements(job))) is not None:
        table = verdicts.sectors_as_read(agreed).assign(agreed_with=agreed["agreed_with"])
        write_csv(table.drop(columns=["source", "row"]), file := room("agreed") / "agreed.csv")
        yield "agreed", "agreed.csv", file


def write_bundle(run: Run, folder: Path, places: Whereabouts, path: Path) -> None:
    """The page of the map is left out, so that the archive holds nothing that runs."""
    job = job_of(run, places, WITH_AGREED)
    with replacing(path) as draft, tempfile.TemporaryDirectory(dir=draft.parent) as name:
        work = Path(name)
        inputs = [
            {"kind": kind, "path": before, "member": copy.relative_to(work).as_posix()}
            for kind, before, copy in _copies(run, job, places, work)
        ]
        (work / RUN).mkdir()
        for file in (folder / name for name in FILES if name != MAP and (folder / name).exists()):
            shutil.copyfile(file, work / RUN / file.name)
        for number, one in enumerate(run.record["agreements"], start=1):
            (work / f"agreement-{number}.toml").write_bytes(one["text"].encode())
        features = [
            {
                "type": "Feature",
                "properties": dict(zip(("home", "neighbour", "line"), key, strict=True)),
                "geometry": shapely.geometry.mapping(shapely.transform(shape, lambda xy: xy.round(7))),
            }
            for key, shape in lines_of(run, job).items()
        ]
        (work / LINES).write_text(json.dumps({"type": "FeatureCollection", "features": features}), encoding="utf-8")
        members = {file.relative_to(work).as_posix(): file for file in sorted(work.rglob("*")) if file.is_file()}
        manifest = {
            "format": FORMAT,
            "inputs": inputs,
            "sha256": {name: sha256(file) for name, file in members.items()},
        }
        with zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
            archive.writestr(MANIFEST, json.dumps(manifest, indent=1))
            for name, file in members.items():
                archive.write(file, name)


def _extract(archive: zipfile.ZipFile, work: Path) -> None:
    """Only members with the names that we write, as plain files."""
    members = [one for one in archive.infolist() if not one.is_dir()]
    size = sum(one.file_size for one in members)
    if len(members) > MOST_FILES or size > min(MOST_BYTES, shutil.disk_usage(work).free):
        raise InputError(
            f"it unpacks to {len(members):,} files of {size / 2**30:.1f} GB: too many, or too much for this disk"
        )
    for one in members:
        found = _MEMBER.fullmatch(one.filename)
        own = found and not _UNSAFE.search(found["name"] or "")
        if not own or (one.filename.startswith(f"{RUN}/") and one.filename[len(RUN) + 1 :] not in set(FILES) - {MAP}):
            raise InputError(f"it holds {shown(one.filename)}, which no bundle has")
        if one.file_size > _MOST_TEXT_BYTES and not one.filename.startswith(
            tuple(f"inputs/{kind}/" for kind in _RASTERS)
        ):
            raise InputError(f"{shown(one.filename)} is larger than any table")
    for one in members:
        target = work / one.filename
        # GDAL would read a second file beside a raster, as its mask or its projection.
        target.parent.mkdir(
            parents=True, exist_ok=not one.filename.startswith(tuple(f"inputs/{kind}/" for kind in _RASTERS))
        )
        with archive.open(one) as source, target.open("xb") as file:
            shutil.copyfileobj(source, file)


def unpack(path: Path, work: Path) -> Unpacked:
    """Into an empty folder. The archive is not trusted, and no path that it names is ever opened."""
    try:
        with zipfile.ZipFile(path) as archive:
            if MANIFEST not in archive.namelist() or archive.getinfo(MANIFEST).file_size > _MOST_TEXT_BYTES:
                raise InputError(f"it has no {MANIFEST}")
            manifest = json.loads(archive.read(MANIFEST))
            if manifest["format"] > FORMAT:
                raise InputError(f"format {manifest['format']} is newer than this borderfield reads. Upgrade it")
            _extract(archive, work)
        present = {file.relative_to(work).as_posix(): file for file in work.rglob("*") if file.is_file()}
        faults = [
            f"{name} in the archive {'is not as its list says' if name in present else 'is missing'}"
            for name, digest in manifest["sha256"].items()
            if name not in present or sha256(present[name]) != digest
        ]
        inputs: dict[str, list[tuple[str, Path]]] = {kind: [] for kind in _KINDS}
        for one in (one for one in manifest["inputs"] if one["member"] in present):
            kind, file = one["kind"], present[one["member"]]
            if not one["member"].startswith(f"inputs/{kind}/"):
                raise InputError(f"{shown(one['member'])} is listed as another kind of file")
            if kind in _RASTERS:
                portable.check_raster(file)
            elif kind == "border_files":
                portable.check_borders(file)
            inputs[kind].append((str(one["path"]), file))
        features = json.loads(present[LINES].read_bytes())["features"] if LINES in present else []
        lines = {tuple(one["properties"].values()): shapely.geometry.shape(one["geometry"]) for one in features}
    except InputError as error:
        raise InputError(f"{path}: refused: {error}.") from error
    except (
        OSError,
        EOFError,
        zipfile.BadZipFile,
        zlib.error,
        RuntimeError,
        ValueError,
        LookupError,
        TypeError,
        AttributeError,
        shapely.errors.ShapelyError,
    ) as error:
        raise InputError(f"{path}: not a whole bundle, or it cannot be unpacked here ({error!r}).") from error
    return Unpacked(work / RUN, inputs, lines, faults)
