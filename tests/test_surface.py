"""What users' programs may rely on. A line of surface.txt must never go; a new public name needs a line."""

import dataclasses
import inspect
import re

import pandas as pd
import pytest
import typer.main

import borderfield
from borderfield import propagation
from borderfield.cli import app
from borderfield.data import DATA_DIR
from borderfield.reports.folder import TABLES
from borderfield.sites.vocabulary import NAMES
from support import ROOT

COMMANDS = typer.main.get_command(app).commands
PRIVATE_PARTS = {"Zone.raster", "Zone.run", "Zone.cautious_share", "Sweep.run", "Sweep.description"}


def python_names():
    public = {name: getattr(borderfield, name) for name in borderfield.__all__} | {"Profile": propagation.Profile}
    for model in sorted(set(propagation.__all__) - {"Profile"}):
        public |= {f"{model}.{name}": getattr(getattr(propagation, model), name) for name in ("predict", "Prediction")}
    for name, thing in public.items():
        yield f"python {name}"
        if dataclasses.is_dataclass(thing):
            properties = [key for key, value in vars(thing).items() if isinstance(value, property)]
            parts = {f"{name}.{part}" for part in [*(field.name for field in dataclasses.fields(thing)), *properties]}
            yield from (f"python {part}" for part in parts - PRIVATE_PARTS)
        for at, one in enumerate(
            inspect.signature(thing).parameters.values() if inspect.isfunction(thing) or name == "Profile" else ()
        ):
            place = f"{at}:" * (one.kind == one.POSITIONAL_OR_KEYWORD)
            needed = one.default is one.empty and one.kind != one.VAR_KEYWORD
            yield f"python {name}({place}{one.name}{'=' * (not needed)})"


def command_names():
    for name, command in COMMANDS.items():
        yield from (f"command {name} {one.opts[0]}{' required' * one.required}" for one in command.params)


def column_names(demo):
    sites, options = pd.read_csv(demo / "sites.csv", comment="#")[:1], {"terrain": DATA_DIR / "demo", "neighbour": "BE"}
    run = borderfield.check(sites, model="hcm", official_search=True, **options)
    remedies, comparison = (
        borderfield.remedy(run, allow="power"),
        borderfield.compare(sites, model="p1546,hcm", **options),
    )
    tables = {name: getattr(run, name) for name in TABLES} | {"changes": remedies.chosen, "options": remedies.options}
    tables |= {"comparison": comparison.sectors, "comparison-results": comparison.results}
    tables |= {"sweep": borderfield.sweep(sites, km=[0], **options).table, "diff": borderfield.diff(run, run).sectors}
    yield from (f"column {name} {column}" for name, table in tables.items() for column in table.columns)
    yield from (f"input {name}" for name in NAMES)


def test_no_public_name_has_gone_and_none_is_undeclared(demo):
    now = {*python_names(), *command_names(), *column_names(demo)}
    declared = set((ROOT / "tests" / "surface.txt").read_text(encoding="utf-8").splitlines())
    assert sorted(declared - now) == []
    assert sorted(now - declared) == []


def test_the_manual_names_every_public_name_and_command():
    manual = " ".join(page.read_text(encoding="utf-8") for page in (ROOT / "docs").glob("*.md"))
    page = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    assert [name for name in borderfield.__all__ if f"`{name}" not in page] == []
    assert [name for name in COMMANDS if not re.search(f"(`|borderfield ){name}\\b", manual)] == []


@pytest.mark.parametrize("name", COMMANDS)
def test_each_help_has_an_example_whose_options_exist(cli, name):
    example = re.search(rf"Example: borderfield {name}\b(.*)", cli(name, "--help")[1])
    assert example and set(re.findall(r"--[\w-]+", example[1])) <= {one.opts[0] for one in COMMANDS[name].params}
