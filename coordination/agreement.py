"""What an agreement file can say. docs/agreements.md describes each key."""

import re
from datetime import date
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from borderfield.geo.offset import GREATEST_DISTANCE_KM
from borderfield.masks.plan import Band

FORMAT = 1
# The keys that set a rule's limit, with the unit of each. A rule has exactly one.
LIMITS = {
    "limit_dbuvm": "dBuV/m",
    "max_eirp_dbm": "dBm",
    "min_distance_km": "km",
    "max_height_m": "m",
    "max_sites": "sites",
}
# For each kind of limit, the keys that it needs, and the others that it may have besides the common ones.
_ON_A_LINE = {"line", "inside", "outside", "min_island_km2"}
_KEYS = {
    "limit_dbuvm": (
        {"bandwidth_mhz", "height_m", "time_percent"},
        {
            *_ON_A_LINE,
            *("protects_mhz", "location_percent", "model", "options", "sum", "lat_lon"),
            *("beyond", "grid_km", "range_km", "allowed_percent", "crossing_border"),
        },
    ),
    "max_eirp_dbm": ({"bandwidth_mhz"}, {*_ON_A_LINE, "protects_mhz", "lat_lon"}),
    "min_distance_km": (set(), {*_ON_A_LINE, "lat_lon"}),
    "max_height_m": (set(), set()),
    "max_sites": ({"per_km2"}, set()),
}
_COMMON = {
    "name",
    "source",
    "standing",
    "advisory",
    "sites_of",
    "toward",
    "valid_from",
    "valid_until",
    "when",
}


def _listed(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


def _band(value: Any) -> Band:
    if isinstance(value, str):
        return Band.parse(value)
    numbers = isinstance(value, list | tuple) and all(type(edge) in (int, float) for edge in value)
    if not (numbers and len(value) == 2 and 30 <= value[0] < value[1] <= 100_000):
        raise ValueError("must be two frequencies in MHz, the lower first, as [758, 763]")
    return Band(*value)


def _country(code: str) -> str:
    if not re.fullmatch("[A-Za-z]{2}", code):
        raise ValueError(f"'{code}' is not a two-letter ISO 3166 code")
    return code.upper()


def _line(text: str) -> str:
    found = re.fullmatch(r"border|(\d+(?:\.\d+)?) ?km", text.strip().lower())
    distance_km = float(found[1] or 0) if found else -1
    if not (distance_km == 0 or 0.1 <= distance_km <= GREATEST_DISTANCE_KM):
        raise ValueError(f'must be "border", or a distance from "0.1km" to "{GREATEST_DISTANCE_KM:g}km"')
    return f"{distance_km:g}km" if distance_km else "border"


def _pci_ranges(value: Any) -> tuple[tuple[int, int], ...]:
    """Sets A to F, each with its NR twin 504 higher, ranges such as "0-83", and single numbers."""
    ranges: list[tuple[int, int]] = []
    for item in _listed(value):
        text = ("-".join(map(str, item)) if isinstance(item, list | tuple) else str(item)).strip().upper()
        found = re.fullmatch(r"(\d{1,4})(?: ?[-–] ?(\d{1,4}))?", text)
        if text in tuple("ABCDEF"):
            ranges += [(low, low + 83) for low in (84 * "ABCDEF".index(text) + shift for shift in (0, 504))]
        elif found and int(found[1]) <= int(found[2] or found[1]) <= 1007:
            ranges.append((int(found[1]), int(found[2] or found[1])))
        else:
            raise ValueError(f'{item!r} is not a set from "A" to "F", or a range within "0-1007"')
    return tuple(ranges)


def _number(low: float, high: float) -> Any:
    return Field(strict=True, ge=low, le=high, allow_inf_nan=False)


Text = Annotated[str, Field(strict=True, min_length=1, max_length=2000)]
Texts = Annotated[tuple[Text, ...], BeforeValidator(_listed), Field(min_length=1)]
Switch = Annotated[bool, Field(strict=True)]
Day = Annotated[
    date, BeforeValidator(lambda value: value if isinstance(value, date) else date.fromisoformat(str(value)))
]
Country = Annotated[str, AfterValidator(_country)]
Countries = Annotated[tuple[Country, ...], BeforeValidator(_listed), Field(min_length=1)]
Frequencies = Annotated[Band, BeforeValidator(_band)]
PciRanges = Annotated[tuple[tuple[int, int], ...], BeforeValidator(_pci_ranges)]
Point = tuple[Annotated[float, _number(-90, 90)], Annotated[float, _number(-180, 180)]]
Level = Annotated[float, _number(-100, 200)]


class _Part(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class _Dated(_Part):
    valid_from: Day | None = None
    valid_until: Day | None = None

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if (self.valid_from or date.min) > (self.valid_until or date.max):
            raise ValueError("valid_from is after valid_until")
        return self

    def in_force(self, day: date) -> bool:
        return (self.valid_from or day) <= day <= (self.valid_until or day)


class Area(_Part):
    """A polygon, or with `radius_km` a circle around one point."""

    lat_lon: tuple[Point, ...]
    radius_km: Annotated[float, _number(0.01, 1000)] | None = None
    # Preferential PCIs that replace a party's own for sites in this area.
    pci: dict[Country, PciRanges] = {}

    @model_validator(mode="after")
    def _has_a_shape(self) -> Self:
        if len(self.lat_lon) != 1 if self.radius_km else len(self.lat_lon) < 3:
            raise ValueError("an area is one point with radius_km, or at least three points")
        return self


class Party(_Part):
    pci: PciRanges | None = None
    # The centres of its synchronisation signals.
    sync_mhz: Annotated[tuple[Annotated[float, _number(100, 100_000)], ...], Field(min_length=1)] | None = None


class When(_Part):
    """Conditions on a sector. One that cannot be decided counts as met."""

    preferential_pci: Switch | None = None
    aligned: Switch | None = None
    technology: Annotated[tuple[Literal["LTE", "NR"], ...], BeforeValidator(_listed)] | None = None
    station_type: Literal["base", "terminal"] | None = None
    operator: Texts | None = None
    carriers_mhz: Frequencies | None = None
    within_km: Annotated[float, _number(0, 1000)] | None = None
    inside: Texts | None = None
    outside: Texts | None = None


class Options(_Part):
    rx_area: Literal["sea", "rural", "suburban", "urban", "dense_urban"] | None = None
    rx_clutter_m: Annotated[float, _number(0, 1000)] | None = None
    tx_clutter_m: Annotated[float, _number(0, 1000)] | None = None
    area_width_m: Annotated[float, _number(0, 100_000)] | None = None
    sea: Literal["cold", "warm"] | None = None
    delta_n: Annotated[float, _number(0, 156)] | None = None
    n0: Annotated[float, _number(200, 500)] | None = None
    polarisation: Literal["H", "V"] | None = None
    location_sigma_db: Annotated[float, _number(0, 100)] | None = None
    pressure_hpa: Annotated[float, _number(100, 1200)] | None = None
    temperature_c: Annotated[float, _number(-90, 70)] | None = None


class Rule(_Dated):
    name: Text
    source: Text | None = None
    standing: Text | None = None
    advisory: Switch = False
    sites_of: Countries | None = None
    toward: Countries | None = None
    when: When = When()

    limit_dbuvm: Level | None = None
    max_eirp_dbm: Level | None = None
    min_distance_km: Annotated[float, _number(0, 1000)] | None = None
    max_height_m: Annotated[float, _number(0, 1000)] | None = None
    max_sites: Annotated[int, Field(strict=True, ge=0)] | None = None
    per_km2: Annotated[float, _number(0.01, 100_000)] = 100

    protects_mhz: Frequencies | None = None
    bandwidth_mhz: Annotated[float, _number(0.001, 1000)] = 5
    height_m: Annotated[float, _number(1, 3000)] = 3
    time_percent: Annotated[float, _number(1, 50)] = 10
    location_percent: Annotated[float, _number(1, 99)] = 50
    model: Literal["p1546", "p1812", "p452", "hcm"] = "p1546"
    options: Options = Options()
    sum: Literal["carrier", "cell", "site", "network"] = "carrier"

    line: Annotated[str, AfterValidator(_line)] = "border"
    lat_lon: Annotated[tuple[Point, ...], Field(min_length=1)] | None = None
    inside: Texts | None = None
    outside: Texts | None = None
    min_island_km2: Annotated[float, _number(0, 1e6)] = 0
    beyond: Switch = False
    grid_km: Annotated[float, _number(0.1, 50)] = 1
    range_km: Annotated[float, _number(0.1, 1000)] | None = None
    allowed_percent: Annotated[float, _number(0, 99)] = 0
    crossing_border: Switch = False

    @model_validator(mode="after")
    def _keys_fit(self) -> Self:
        given = self.model_fields_set
        if len(given & LIMITS.keys()) != 1:
            raise ValueError(f"a rule needs exactly one of {', '.join(LIMITS)}")
        needed, allowed = _KEYS[self.kind]
        if "line" in allowed and len(given & {"line", "lat_lon"}) != 1:
            raise ValueError("a rule needs either line or lat_lon, to say where it holds")
        if needed - given:
            raise ValueError(f"a rule with {self.kind} also needs {', '.join(sorted(needed - given))}")
        for key in sorted(given - needed - allowed - _COMMON - {self.kind}):
            raise ValueError(f"{key} has no meaning in a rule with {self.kind}")
        for key, other in (("grid_km", "beyond"), ("beyond", "line"), ("min_island_km2", "line")):
            if key in given and other not in given:
                raise ValueError(f"{key} has no meaning without {other}")
        if self.model == "hcm" and self.time_percent not in (1, 10, 50):
            raise ValueError("the model hcm takes a time_percent of 1, 10 or 50")
        if self.model in ("hcm", "p452") and self.location_percent != 50:
            raise ValueError(f"the model {self.model} has no location variability, so location_percent must be 50")
        if self.allowed_percent and not (self.range_km or self.lat_lon or self.inside):
            raise ValueError("allowed_percent needs range_km, inside or lat_lon, to say which points are counted")
        return self

    @property
    def kind(self) -> str:
        return next(key for key in LIMITS if key in self.model_fields_set)

    @property
    def limit(self) -> float:
        return float(getattr(self, self.kind))

    @property
    def line_km(self) -> float:
        return 0.0 if self.line == "border" else float(self.line.removesuffix("km"))

    @property
    def place(self) -> str:
        """What results.csv calls `line`."""
        if self.kind in ("max_height_m", "max_sites"):
            return "site"
        return "points" if self.lat_lon else f"beyond {self.line}" if self.beyond else self.line


class Arrangement(_Part):
    """Operators' own levels, on spectrum that they hold on both sides."""

    name: Text
    operators: Annotated[dict[Country, Texts], Field(min_length=2)]
    carriers_mhz: Frequencies
    limits_dbuvm: Annotated[dict[str, Level], Field(min_length=1)]  # by the name of the rule


class Agreement(_Dated):
    format: Annotated[int, Field(strict=True, ge=1, le=FORMAT)]
    name: Text
    # Without parties, it holds between any two countries that have no agreement of their own in the run.
    parties: Annotated[Countries, Field(min_length=2)] | None = None
    source: Text | None = None
    standing: Text | None = None
    carriers_mhz: Frequencies = Band(100, 4000)
    no_coordination: Switch = False
    # Whether a general agreement in the run still holds beside this one.
    supplements: Switch = False
    sync_tolerance_mhz: Annotated[float, _number(0, 100)] = 0.1
    party: dict[Country, Party] = {}
    area: dict[str, Area] = {}
    rule: tuple[Rule, ...] = ()
    arrangement: tuple[Arrangement, ...] = ()

    def binds(self, home: str, neighbour: str) -> bool:
        return self.parties is None or {home, neighbour} <= set(self.parties)
