"""The form of run.json, which may have come from anyone. Keys that are not named here are let through."""

from typing import Literal

from pydantic import BaseModel

from borderfield.coordination.agreement import Day, Options


class _File(BaseModel):
    path: str | None
    sha256: str | None = None


class _Borders(BaseModel):
    source: str
    sha256: str


class _Inputs(BaseModel):
    sites: list[_File]
    terrain: list[_File]
    emissions: list[_File]
    antennas: list[_File]
    border_files: list[_File]
    borders: _Borders
    agreed: list[_File] = []
    land_cover: list[_File] = []
    clutter_table: list[_File] = []


class _Reading(BaseModel, extra="forbid"):
    columns: list[tuple[str, str]]
    assume: dict[str, str]
    filters: list[str]
    crs: str | None
    decimal: str | None
    encoding: str | None
    skip_bad_rows: bool


class _Settings(BaseModel):
    terrain: str
    neighbours: list[str]
    country: str | None
    plans: dict[str, str]
    model: Literal["p1546", "p1812", "p452", "hcm"] | None
    exhaustive: bool
    date: Day
    reading: _Reading
    model_options: Options = Options()
    official_search: bool = False


class _Agreement(BaseModel):
    name: str
    given_as: str
    standing: str
    sha256: str
    text: str


class Record(BaseModel):
    versions: dict[str, str]
    settings: _Settings
    inputs: _Inputs
    agreements: list[_Agreement]
    countries: dict[str, str]
    notes: list[str]
    credits: list[str]
    assumptions: dict[str, int]
    relief: tuple[float, float, float, float] | None
    outputs: dict[str, str]
