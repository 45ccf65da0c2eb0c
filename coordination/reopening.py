"""Setting some of a stored run's sectors back on their terrain, to look at them more closely."""

import contextlib
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np

from borderfield.coordination.agreement import Agreement, Options, Rule
from borderfield.coordination.agreement_files import AgreementFile, parse_agreement
from borderfield.coordination.bench import open_bench, with_rules
from borderfield.coordination.job import Job
from borderfield.coordination.outcomes import NO_TERRAIN
from borderfield.coordination.run import Run
from borderfield.coordination.study import Progress, Study, silently
from borderfield.core.errors import InputError, did_you_mean
from borderfield.core.files import sha256
from borderfield.core.finding import Finder, last_parts
from borderfield.core.text import is_file, shown
from borderfield.core.units import Ints
from borderfield.geo.own_borders import load_borders
from borderfield.masks.plan import BandPlan
from borderfield.propagation.catalogue import MODELS
from borderfield.sites.mapping import Reading

# The kinds of input that are not site lists.
SETTING_FILES = ("terrain", "antennas", "emissions", "border_files", "land_cover", "clutter_table")
WITH_AGREED = (*SETTING_FILES, "agreed")


def agreements_of(run: Run) -> list[AgreementFile]:
    """With the model and the options that the run put in the place of the rules' own."""
    settings = run.record["settings"]
    return with_rules(
        _agreements(run.record), lambda rule: _as_run(rule, settings["model"], settings.get("model_options", {}))
    )


def _agreements(record: dict[str, Any]) -> list[AgreementFile]:
    return [
        AgreementFile(parse_agreement(one["text"], one["given_as"]), one["text"], one["given_as"])
        for one in record["agreements"]
    ]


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


def file_name(described: dict[str, Any]) -> str:
    return (last_parts(described["path"] or "") or [""])[-1]


class Whereabouts:
    """Finds a run's inputs where they were, or under their names in other places."""

    def __init__(self, elsewhere: Sequence[Path]) -> None:
        self._moved: defaultdict[str, list[Path]] = defaultdict(list)
        for place in elsewhere:
            for file in sorted(place.rglob("*")) if place.is_dir() else [place]:
                self._moved[file.name].append(file)

    def seek(self, described: dict[str, Any]) -> tuple[Path | None, str]:
        """The file, and what is wrong with it."""
        present = [file for file in [*self._moved[file_name(described)], Path(described["path"])] if is_file(file)]
        if described["sha256"] is None:  # no figure of the run depends on it
            return next(iter(present), None), ""
        for file in present:
            if sha256(file) == described["sha256"]:
                return file, ""
        if present:
            return present[-1], "has changed since"
        return None, "is no longer there. Copy it into the run's folder, or name terrain with --terrain"

    def unchanged(self, described: dict[str, Any]) -> Path | None:
        file, fault = self.seek(described)
        if fault:
            raise InputError(f"The run used {described['path']}, which {fault}.")
        return file


def job_with(record: dict[str, Any], files: Mapping[str, Sequence[tuple[str, Path]]]) -> Job:
    """A run's job, but for its sites. `files` has by kind where the run had each file, and where that is now."""
    settings, paths = (
        record["settings"],
        defaultdict(list, {kind: [now for _, now in pairs] for kind, pairs in files.items()}),
    )
    reading = settings["reading"] | {"columns": [tuple(pair) for pair in settings["reading"]["columns"]]}
    return Job(
        sites=paths["sites"],
        reading=Reading(**reading) if any(reading.values()) else Reading(),
        terrain=paths["terrain"],
        terrain_needed=settings["terrain"] != NO_TERRAIN,
        antennas=paths["antennas"],
        agreements=_agreements(record),
        neighbours=settings["neighbours"],
        country=settings["country"],
        plans={code: BandPlan.parse(text) for code, text in settings["plans"].items()},
        model=settings["model"],
        model_options=settings.get("model_options", {}),
        land_cover=paths["land_cover"],
        clutter_table=next(iter(paths["clutter_table"]), None),
        agreed=paths["agreed"],
        finder=Finder(moved=dict([*files.get("antennas", ()), *files.get("emissions", ())])),
        day=date.fromisoformat(settings["date"]),
        borders=load_borders(paths["border_files"]),
    )


def job_of(run: Run, places: Whereabouts, kinds: Sequence[str] = SETTING_FILES) -> Job:
    """With the run's files of these kinds, which must be unchanged."""
    files = {kind: run.record["inputs"].get(kind, []) for kind in kinds}
    if any(not one["path"] for group in files.values() for one in group):
        raise InputError("The run's agreed sectors were a data frame, which it does not keep. Give them as a file.")
    found = {
        kind: [(one["path"], now) for one in group if (now := places.unchanged(one))] for kind, group in files.items()
    }
    return job_with(run.record, found)


@contextlib.contextmanager
def reopened(
    run: Run,
    sectors: Ints,
    elsewhere: Sequence[Path],
    threads: int | None = None,
    progress: Progress = silently,
    scheduler: str | None = None,
) -> Iterator[Study]:
    """A study of these sectors alone, in this order, with the run's own inputs and settings."""
    with open_bench(replace(job_of(run, Whereabouts(elsewhere)), scheduler=scheduler), threads, progress) as bench:
        yield bench.study(bench.read(run.sectors_as_read.iloc[sectors]))
