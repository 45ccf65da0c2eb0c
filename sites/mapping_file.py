"""A saved way of reading a site list."""

import json
import tomllib
from dataclasses import replace
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, ConfigDict, ValidationError

from borderfield.core.errors import InputError
from borderfield.core.files import write_text
from borderfield.core.text import read_settings
from borderfield.sites.mapping import Reading

FORMAT = 1


class _Saved(BaseModel):
    model_config = ConfigDict(extra="forbid", coerce_numbers_to_str=True)
    format: Literal[1]
    columns: list[tuple[str, str]] = []
    filters: list[str] = []
    crs: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    assume: dict[str, str] = {}


def with_mapping(reading: Reading, path: Path) -> Reading:
    """The saved options, under those that were given now."""
    try:
        content = tomllib.loads(read_settings(path, 2**20))
        if type(content.get("format")) is int and content["format"] > FORMAT:
            raise InputError(f"{path}: format {content['format']} is newer than this borderfield reads. Upgrade it.")
        saved = _Saved.model_validate(content)
    except ValidationError as error:
        faults = [f"{'.'.join(map(str, fault['loc']))}: {fault['msg']}." for fault in error.errors()]
        raise InputError(f"{path} is not a valid mapping:", faults) from error
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{path}: not valid TOML: {error}.") from error
    named = {name for name, _ in reading.columns}
    return replace(
        reading,
        columns=[pair for pair in saved.columns if pair[0] not in named] + list(reading.columns),
        assume={
            **reading.assume,
            **{name: value for name, value in saved.assume.items() if name not in reading.assume},
        },
        filters=[*saved.filters, *reading.filters],
        crs=reading.crs or saved.crs,
        decimal=reading.decimal or saved.decimal,
        encoding=reading.encoding or saved.encoding,
    )


def save_mapping(reading: Reading, path: Path) -> None:
    def toml(value: object) -> str:
        return json.dumps(value, ensure_ascii=False)  # JSON's strings and lists are also TOML's

    lines = ["# How to read a site list. Use it with --mapping.", f"format = {FORMAT}"]
    keys = ("columns", "filters", "crs", "decimal", "encoding")
    lines += [f"{key} = {toml(getattr(reading, key))}" for key in keys if getattr(reading, key)]
    lines += ["", "[assume]", *(f"{toml(name)} = {toml(value)}" for name, value in reading.assume.items())]
    write_text(path, "\n".join(lines) + "\n")
