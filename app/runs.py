"""The functions that start from a finished run: a `Run`, or the folder that `check` wrote."""

import contextlib
import datetime
import math
import shutil
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from borderfield.api import File, Files, Texts
from borderfield.coordination.bench import open_bench, with_rules
from borderfield.coordination.loading import load_agreements
from borderfield.coordination.reopening import WITH_AGREED, Whereabouts, job_of, reopened
from borderfield.coordination.run import Run
from borderfield.coordination.studies.changes import KINDS, Limits
from borderfield.coordination.studies.differences import Differences, differences
from borderfield.coordination.studies.remedy import Remedies, find_remedies
from borderfield.coordination.studies.request import stations, to_request
from borderfield.coordination.studies.service import SERVICE_DBUVM
from borderfield.coordination.study import Progress, silently
from borderfield.core.errors import InputError, OutputError, require_range
from borderfield.core.files import check_folder, replacing, staging
from borderfield.jobs import day_of, listed, paths_of
from borderfield.reports import bundles, requests, studies
from borderfield.reports.folder import open_run, protect, save_run
from borderfield.reports.requests import Request
from borderfield.reports.verifying import Verification, verify_bundle, verify_folder
from borderfield.sites.exchange_writer import Filing


def _opened(run: Run | File, terrain: Files = None) -> tuple[Run, Path | None, list[Path]]:
    """The run, its folder, and where else its inputs may be."""
    if isinstance(run, Run):
        return run, None, paths_of(terrain)
    return open_run(run), Path(run), [*paths_of(terrain), Path(run)]


def _table_file(out: File) -> Path:
    if Path(out).suffix.lower() not in (".csv", ".xlsx"):
        raise InputError(f"--out {out}: the name must end in .csv or .xlsx.")
    check_folder(Path(out).parent)
    return Path(out)


def remedy(
    run: Run | File,
    *,
    allow: Texts = None,
    max_cut_db: float | None = None,
    max_tilt_deg: float = Limits.max_tilt_deg,
    max_turn_deg: float = Limits.max_turn_deg,
    max_lower_m: float = Limits.max_lower_m,
    service_dbuvm: float = SERVICE_DBUVM,
    terrain: Files = None,
    out: File | None = None,
    threads: int | None = None,
    progress: Progress = silently,
) -> Remedies:
    """The smallest change of each kind for each failing sector, and the list changed in the cheapest way.

    `allow` has some of power, tilt, azimuth, height and pci; all by default. `terrain` is for terrain that has moved.
    """
    kinds = tuple(kind.strip().lower() for kind in listed(allow)) or KINDS
    limits = Limits(kinds, math.inf if max_cut_db is None else max_cut_db, max_tilt_deg, max_turn_deg, max_lower_m)
    require_range("--service-dbuvm", service_dbuvm, 0, 120)
    run, folder, elsewhere = _opened(run, terrain)
    if out is not None:
        protect(run, folder, studies.remedy_files(_table_file(out)))
    job = job_of(run, Whereabouts(elsewhere), WITH_AGREED)
    binding = with_rules(load_agreements(job), lambda rule: None if rule.advisory else rule)
    with open_bench(replace(job, agreements=binding, spare_db=0.0), threads, progress) as bench:
        found = find_remedies(bench, run, limits, service_dbuvm)
    if out is not None:
        studies.save_remedies(found, Path(out))
    return found


def request(
    run: Run | File,
    *,
    out: File,
    neighbour: Texts = None,
    date: datetime.date | str | None = None,
    in_service: datetime.date | str | None = None,
    polarisation: str = Filing.polarisation,
    contact: str = "",
    email: str = "",
    terrain: Files = None,
    progress: Progress = silently,
) -> list[Request]:
    """Write a workbook and an Annex 2A file into the folder `out`, for each neighbour with sectors to coordinate."""
    day = day_of(in_service, "--in-service") if in_service else None
    filing = Filing(day_of(date), day, polarisation.upper(), contact, email)
    run, folder, elsewhere = _opened(run, terrain)
    results, wanted = to_request(run), {code.strip().upper() for code in listed(neighbour)}
    for code in sorted(wanted - set(run.results["neighbour"])):
        raise InputError(f"--neighbour: the run has no results toward '{code}'.")
    results = results[results["neighbour"].isin(wanted)] if wanted else results
    if results.empty:
        return []
    sectors, station = np.unique(results["sector"], return_inverse=True)
    results = results.assign(station=station, home=run.sector_verdicts["country"].to_numpy()[results["sector"]])
    pairs = results[["home", "neighbour"]].drop_duplicates().to_numpy()
    protect(run, folder, [Path(out, name) for pair in pairs for name in requests.file_names(*pair)])
    with reopened(run, sectors, elsewhere, progress=progress) as study:
        table = stations(study)
    with staging(Path(out)) as draft:
        return [
            requests.write_request(
                run, table.iloc[own["station"]].reset_index(drop=True), own.reset_index(drop=True), filing, draft
            )
            for _, own in results.groupby(["home", "neighbour"])
        ]


def diff(first: Run | File, second: Run | File, *, out: File | None = None) -> Differences:
    """New, gone and changed sectors, changed verdicts, and the inputs and settings that differ."""
    runs = [_opened(run)[:2] for run in (first, second)]
    found = differences(runs[0][0], runs[1][0])
    if out is not None:
        for run, folder in runs:
            protect(run, folder, [_table_file(out)])
        with replacing(Path(out)) as draft:
            studies.write_table(found.sectors, draft)
    return found


def bundle(folder: File, *, out: File, terrain: Files = None) -> None:
    """Pack a run's folder with its inputs, agreements, lines and the terrain that it read."""
    run, _, elsewhere = _opened(folder, terrain)
    if Path(out).suffix.lower() != ".zip":
        raise InputError(f"--out {out}: a bundle's name must end in .zip.")
    protect(run, Path(folder), [Path(out)])
    bundles.write_bundle(run, Path(folder), Whereabouts(elsewhere), Path(out))


def verify(
    path: File,
    *,
    terrain: Files = None,
    out: File | None = None,
    threads: int | None = None,
    progress: Progress = silently,
) -> Verification:
    """Compute a run's folder or a bundle again, and name whatever differs.

    With `out`, a new folder, the run as computed here is kept there, with a bundle's files under `received`.
    """
    path = Path(path)
    if out is not None:
        check_folder(Path(out))
        if Path(out).exists() and any(Path(out).iterdir()):
            raise InputError(f"--out {out}: this folder is not empty. Name a new one.")
    if not path.is_file():
        found = verify_folder(path, paths_of(terrain), threads, progress, out is not None)
    else:
        with _room(out) as work:
            found = verify_bundle(path, work, threads, progress, out is not None)
    if out is not None and found.run:
        save_run(found.run, Path(out))
    return found


@contextlib.contextmanager
def _room(out: File | None) -> Iterator[Path]:
    """For a bundle's files, which stay only in `out`, and only if they were accepted."""
    try:
        if out is not None:
            Path(out, "received").mkdir(parents=True)
        work = Path(tempfile.mkdtemp(prefix="borderfield-")) if out is None else Path(out, "received")
    except OSError as error:
        raise OutputError(f"{out or 'The temporary folder'}: cannot write here ({error.strerror}).") from error
    kept = False
    try:
        yield work
        kept = out is not None
    finally:
        if not kept:
            shutil.rmtree(work, ignore_errors=True)
