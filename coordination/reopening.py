"""Setting some of a stored run's sectors back on their terrain, to look at them more closely."""

import contextlib
from collections.abc import Iterator, Sequence
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np

from borderfield.coordination.agreement import Agreement, Options, Rule
from borderfield.coordination.agreement_files import AgreementFile, parse_agreement
from borderfield.coordination.assess import load_sites, open_study
from borderfield.coordination.job import Job
from borderfield.coordination.run import Run
from borderfield.coordination.study import Progress, Study, silently
from borderfield.core.errors import InputError, did_you_mean
from borderfield.core.files import sha256
from borderfield.core.text import is_file, shown
from borderfield.core.units import Ints
from borderfield.geo.own_borders import load_borders
from borderfield.masks.plan import BandPlan
from borderfield.propagation.catalogue import MODELS


def agreements_of(run: Run) -> list[AgreementFile]:
    """With the model and the options that the run put in the place of the rules' own."""
    settings, files = run.record["settings"], []
    for one in run.record["agreements"]:
        agreement = parse_agreement(one["text"], one["given_as"])
        rules = [_as_run(rule, settings["model"], settings.get("model_options", {})) for rule in agreement.rule]
        files.append(AgreementFile(agreement.model_copy(update={"rule": tuple(rules)}), one["text"], one["given_as"]))
    return files


def _as_run(rule: Rule, model: str | None, options: dict[str, float]) -> Rule:
    if rule.kind != "limit_dbuvm":
        return rule
    given, name = rule.options.model_dump(exclude_none=True) | options, model or rule.model
    used = Options.model_validate({key: value for key, value in given.items() if key in MODELS[name].options})
    return rule.model_copy(update={"model": name, "options": used})


def rules_of(run: Run) -> list[tuple[Agreement, Rule]]:
    return [(file.agreement, rule) for file in agreements_of(run) for rule in file.agreement.rule]


def sectors_named(run: Run, name: str) -> Ints:
    """The rows with this sector id, or else with this site id."""
    table = run.sector_verdicts
    for found in (table["sector_id"] == name, table["site_id"] == name):
        if found.any():
            return np.flatnonzero(found)
    hint = did_you_mean(name, table["sector_id"].head(5000))
    raise InputError(f"The run has no sector or site {shown(name)}.{hint}")


def _found(described: dict[str, Any], elsewhere: Sequence[Path]) -> Path | None:
    """An input where it was, or under its name in one of the other places, if it is unchanged."""
    path = Path(described["path"])
    name = described["path"].replace("\\", "/").rpartition("/")[2]  # it may have been written on Windows
    moved = [
        file for place in elsewhere for file in (place.rglob("*") if place.is_dir() else [place]) if file.name == name
    ]
    present = [file for file in [*moved, path] if is_file(file)]
    if described["sha256"] is None:  # no figure of the run depends on it
        return next(iter(present), None)
    for file in present:
        if sha256(file) == described["sha256"]:
            return file
    cause = (
        "has changed since"
        if present
        else "is no longer there. Copy it into the run's folder, or name terrain with --terrain"
    )
    raise InputError(f"The run used {described['path']}, which {cause}.")


@contextlib.contextmanager
def reopened(
    run: Run, sectors: Ints, elsewhere: Sequence[Path], threads: int | None = None, progress: Progress = silently
) -> Iterator[Study]:
    """A study of these sectors alone, in this order, with the run's own inputs and settings."""
    settings = run.record["settings"]
    files = {
        kind: [path for one in run.record["inputs"].get(kind, []) if (path := _found(one, elsewhere))]
        for kind in ("terrain", "antennas", "emissions", "border_files", "land_cover", "clutter_table")
    }
    rows = run.sectors_as_read.iloc[sectors].drop(columns=["source", "row"])
    for before, now in zip(run.record["inputs"]["emissions"], files["emissions"], strict=True):
        rows["emission_file"] = rows["emission_file"].str.replace(before["path"], str(now.absolute()), regex=False)
    job = Job(
        sites=[rows],
        terrain=files["terrain"],
        terrain_needed=settings["terrain"] != "no terrain",
        antennas=files["antennas"],
        agreements=agreements_of(run),
        plans={code: BandPlan.parse(text) for code, text in settings["plans"].items()},
        model=settings["model"],
        model_options=settings.get("model_options", {}),
        land_cover=files["land_cover"],
        clutter_table=next(iter(files["clutter_table"]), None),
        day=date.fromisoformat(settings["date"]),
        borders=load_borders(files["border_files"]),
    )
    with open_study(job, load_sites(job, agreements_of(run)).sectors, threads, progress) as study:
        yield study
