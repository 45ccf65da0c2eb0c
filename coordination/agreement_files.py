"""Finding, reading and checking agreement files. An error names the key and its line."""

import hashlib
import re
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError

from borderfield.coordination import agreement as schema
from borderfield.coordination.agreement import FORMAT, Agreement
from borderfield.coordination.places import area_shape
from borderfield.core.errors import InputError, did_you_mean
from borderfield.core.text import read_settings
from borderfield.data import DATA_DIR

DEFAULT = "cept-700"
_MOST_BYTES = 5 * 2**20
_PARTS: list[type[BaseModel]] = [
    Agreement,
    schema.Rule,
    schema.When,
    schema.Options,
    schema.Area,
    schema.Party,
    schema.Arrangement,
]
_KEYS = {key for part in _PARTS for key in part.model_fields}

Location = tuple[str | int, ...]


@dataclass(frozen=True, eq=False)
class AgreementFile:
    agreement: Agreement
    text: str
    name: str  # as the user gave it

    @property
    def sha256(self) -> str:
        return hashlib.sha256(self.text.encode()).hexdigest()


def built_in_agreements() -> dict[str, Path]:
    return {path.stem: path for path in sorted((DATA_DIR / "agreements").glob("*.toml"))}


def load_agreement(name: str | Path | AgreementFile) -> AgreementFile:
    """A built-in agreement by its name, or a file."""
    if isinstance(name, AgreementFile):
        return name
    known = built_in_agreements()
    path = known[name] if isinstance(name, str) and name in known else Path(name)
    if not path.exists():
        raise InputError(f"{name}: there is no such agreement file. The built-in ones are {', '.join(known)}.")
    text = read_settings(path, _MOST_BYTES)
    return AgreementFile(parse_agreement(text, str(name)), text, str(name))


def parse_agreement(text: str, place: str) -> Agreement:
    try:
        content = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        hint = ' Use straight quotation marks (").' if re.search("[“”„]", text) else ""
        raise InputError(f"{place}: not valid TOML: {error}.{hint}") from error
    if type(content.get("format")) is int and content["format"] > FORMAT:
        raise InputError(f"{place}: format {content['format']} is newer than this borderfield reads. Upgrade it.")
    try:
        agreement = Agreement.model_validate(content)
        faults = list(_inconsistencies(agreement))
    except ValidationError as error:
        faults = [(fault["loc"], _explained(fault)) for fault in error.errors()]
    if faults:
        lines = _key_lines(text)
        raise InputError(f"{place} is not a valid agreement:", [_located(*fault, lines, place) for fault in faults])
    return agreement


def _explained(fault: Any) -> str:
    if fault["type"] == "extra_forbidden":
        key = str(fault["loc"][-1])
        return "this key does not belong here." if key in _KEYS else f"unknown key.{did_you_mean(key, _KEYS)}"
    if fault["type"] == "missing":
        return "this is missing."
    message = str(fault["msg"]).removeprefix("Value error, ").replace("Input should", "it should")
    return message.replace("tuple", "list").replace("Tuple", "the list").rstrip(".") + "."


def _inconsistencies(agreement: Agreement) -> Iterator[tuple[Location, str]]:
    """What no single key shows."""
    if agreement.no_coordination == bool(agreement.rule):
        yield ("no_coordination",), "an agreement has either [[rule]] tables or no_coordination = true."
    if agreement.parties and len(set(agreement.parties)) < len(agreement.parties):
        yield ("parties",), "a country is named twice."
    if agreement.no_coordination and not agreement.parties:
        yield ("no_coordination",), "name the parties that need no coordination."
    named: list[tuple[Location, str]] = [(("party", code), code) for code in agreement.party]
    names = [rule.name for rule in agreement.rule]
    for index, rule in enumerate(agreement.rule):
        named += [(("rule", index, key), code) for key in ("sites_of", "toward") for code in getattr(rule, key) or ()]
        if rule.name in names[:index]:
            yield ("rule", index, "name"), "another rule has this name."
        for at, part in ((("rule", index), rule), (("rule", index, "when"), rule.when)):
            for key in ("inside", "outside"):
                for name in set(getattr(part, key) or ()) - agreement.area.keys():
                    yield (*at, key), f"there is no [area.{name}].{did_you_mean(name, agreement.area)}"
    for name, area in agreement.area.items():
        named += [(("area", name, "pci"), code) for code in area.pci]
        yield from _shared_pcis(("area", name, "pci"), area.pci)
        if not area_shape(area).is_valid:
            yield ("area", name, "lat_lon"), "the outline crosses itself, or encloses nothing."
    if len(agreement.parties or ()) == 2:
        yield from _shared_pcis(("party",), {code: party.pci or () for code, party in agreement.party.items()})
    levels = [rule.name for rule in agreement.rule if rule.kind == "limit_dbuvm" and rule.sum != "network"]
    for index, arrangement in enumerate(agreement.arrangement):
        named += [(("arrangement", index, "operators"), code) for code in arrangement.operators]
        for name in arrangement.limits_dbuvm.keys() - levels:
            yield (
                ("arrangement", index, "limits_dbuvm"),
                f"no rule for a carrier, cell or site is named '{name}'.",
            )
    for location, code in named:
        if agreement.parties and code not in agreement.parties:
            yield location, f"{code} is not among the parties."


def _shared_pcis(location: Location, ranges: dict[str, tuple[tuple[int, int], ...]]) -> Iterator[tuple[Location, str]]:
    for first, second in combinations(ranges, 2):
        if any(a <= d and c <= b for a, b in ranges[first] for c, d in ranges[second]):
            yield location, f"a PCI cannot be preferential for both {first} and {second}."


def _key_lines(text: str) -> dict[Location, int]:
    """The line on which each table and key starts. tomllib does not tell."""

    def keys(dotted: str) -> Location:
        return tuple(key.strip("\"'") for key in re.findall(r"\"[^\"]*\"|'[^']*'|[\w-]+", dotted))

    lines: dict[Location, int] = {}
    counts: dict[str | int, int] = {}
    table: Location = ()
    for number, line in enumerate(text.split("\n"), start=1):
        if header := re.match(r"\s*(\[\[?)\s*([A-Za-z\"'][^\]]*)\]", line):
            first, *rest = keys(header[2]) or ("",)
            if header[1] == "[[":
                counts[first] = counts.get(first, -1) + 1
            here = table = (first, *([counts[first]] if first in counts else []), *rest)
        elif key := re.match(r"([^=#]+)=", line):
            here = table + keys(key[1])
        else:
            continue
        for length in range(len(here), 0, -1):
            lines.setdefault(here[:length], number)
    return lines


def _located(location: Location, message: str, lines: dict[Location, int], place: str) -> str:
    known = (lines[location[:length]] for length in range(len(location), 0, -1) if location[:length] in lines)
    key = ".".join(str(part) for part in location if isinstance(part, str) and "[" not in part)
    return f"{place}, line {next(known, 1)}{', ' * bool(key)}{key}: {message}"
