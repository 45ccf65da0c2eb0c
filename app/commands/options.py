"""Options that several commands share, so that each has one name and one meaning."""

from pathlib import Path
from typing import Annotated, Any

import typer

from borderfield.core.errors import InputError


def option(name: str, metavar: str | None, text: str) -> Any:
    return typer.Option(name, metavar=metavar, help=text, show_default=False)


Sites = Annotated[list[Path], typer.Argument(metavar="SITES", help="Site lists.", show_default=False)]
Folder = Annotated[Path, typer.Argument(metavar="DIR", help="The folder that check wrote.", show_default=False)]
MovedTerrain = Annotated[
    list[Path] | None, option("--terrain", "PATH", "Where the run's terrain is now, if it has moved.")
]
RuleName = Annotated[str | None, option("--rule", "NAME", "The rule, by its name in the agreement.")]
Area = Annotated[str | None, option("--area", "S,W,N,E", "Southern, western, northern and eastern edge, in degrees.")]
Terrain = Annotated[
    list[Path] | None, option("--terrain", "PATH", "A raster of heights, or a folder of them. Repeatable.")
]
Agreements = Annotated[
    list[str] | None, option("--agreement", "NAME|FILE", "The limits; cept-700 by default. Repeatable.")
]
Neighbours = Annotated[
    list[str] | None,
    option("--neighbour", "XX", "Check only toward this country; by default all in reach. Repeatable."),
]
Country = Annotated[str | None, option("--country", "XX", "The sites' country; by default the one each stands in.")]
Model = Annotated[str | None, option("--model", "NAME", "In place of each rule's own: p1546, p1812, p452 or hcm.")]
DeltaN = Annotated[float | None, option("--delta-n", "N", "ΔN for P.1812 and P.452, in N-units/km; 45 by default.")]
N0 = Annotated[float | None, option("--n0", "N", "N0 for P.1812 and P.452; 325 by default.")]
LandCover = Annotated[
    list[Path] | None, option("--land-cover", "PATH", "CORINE or WorldCover, for P.1812 and P.452. Repeatable.")
]
ClutterTable = Annotated[Path | None, option("--clutter-table", "FILE", "Your heights for the land cover's classes.")]
Plan = Annotated[
    list[str] | None, option("--plan", "XX:OPTIONS", "A country's band plan, as PL:sdl=738-758,m2m,cap=62. Repeatable.")
]
Date = Annotated[str | None, option("--date", "YYYY-MM-DD", "The day on which the rules must hold; today by default.")]
OutFolder = Annotated[Path, option("--out", "DIR", "The folder for the results.")]
Exhaustive = Annotated[bool, option("--exhaustive", None, "Compute every point, skipping none.")]
OfficialSearch = Annotated[
    bool, option("--official-search", None, "With HCM, also give the figure of the official program's search.")
]
Threads = Annotated[int | None, option("--threads", "N", "How many cores to use; all by default.")]
Scheduler = Annotated[str | None, option("--scheduler", "ADDRESS", "Compute on this Dask scheduler's workers.")]
Antennas = Annotated[list[Path] | None, option("--antennas", "DIR", "The patterns that the rows name. Repeatable.")]
Borders = Annotated[
    list[Path] | None, option("--borders", "FILE", "Your own polygons or lines, or HCM line files. Repeatable.")
]
Mapping = Annotated[Path | None, option("--mapping", "FILE", "Options saved by: borderfield sites --save-mapping.")]
Crs = Annotated[str | None, option("--crs", "CRS", "The system of the x and y columns, such as EPSG:28992.")]
Columns = Annotated[
    list[str] | None, option("--column", "NAME=HEADER", "Read a header as one of our columns. Repeatable.")
]
Assume = Annotated[list[str] | None, option("--assume", "NAME=VALUE", "A value for rows that have none. Repeatable.")]
Filters = Annotated[
    list[str] | None,
    option("--filter", "HEADER=VALUE", "Take only these rows. Also !=, ~ (contains) and !~. Repeatable."),
]
Decimal = Annotated[str | None, option("--decimal", ".|,", "The decimal mark, where 1,234 would be ambiguous.")]
Encoding = Annotated[str | None, option("--encoding", "NAME", "The code page of a text file that is not UTF-8.")]
SkipBadRows = Annotated[bool, option("--skip-bad-rows", None, "Go on without faulty rows, and list them.")]
Block = Annotated[str, option("--block", "LOW-HIGH", "The licensed block in MHz, as 758-768.")]
Terminal = Annotated[bool, option("--terminal", None, "A terminal's mask (Part C), not a base station's.")]
Sdl = Annotated[str | None, option("--sdl", "LOW-HIGH", "The plan has supplemental downlink here, as 738-758.")]
Ppdr = Annotated[str | None, option("--ppdr", "2x5|2x3|both", "The plan has public protection and disaster relief.")]
M2m = Annotated[bool, option("--m2m", None, "The plan has machine-to-machine use in 733-736 and 788-791 MHz.")]
Narrowband = Annotated[bool, option("--narrowband", None, "Protect systems under 3 MHz wide in those two ranges.")]
Pmse = Annotated[list[str] | None, option("--pmse", "LOW-HIGH", "The plan has wireless microphones here. Repeatable.")]
Cap = Annotated[float | None, option("--cap", "DBM", "The national in-block limit, per antenna and 5 MHz.")]
Csv = Annotated[bool, option("--csv", None, "Print CSV.")]
Plot = Annotated[Path | None, option("--plot", "FILE", "Also draw it, as .png, .svg or .pdf.")]


def _pairs(texts: list[str] | None, name: str, separator: str = "=") -> list[tuple[str, str]]:
    """The NAME=VALUE of a repeatable option."""
    found = [text.partition(separator) for text in texts or []]
    for key, mark, value in found:
        if not (key.strip() and value.strip()):
            raise InputError(f"{name} '{key}{mark}{value}': write it as NAME{separator}VALUE.")
    return [(key.strip(), value.strip()) for key, _, value in found]


def _table(texts: list[str] | None, name: str, separator: str = "=") -> dict[str, str]:
    """As `_pairs`, where each name may be given once."""
    found: dict[str, str] = {}
    for key, value in _pairs(texts, name, separator):
        if found.setdefault(key, value) != value:
            raise InputError(f"{name}: {key} is given twice, as {found[key]} and {value}.")
    return found


def numbers(texts: list[str], name: str) -> list[float]:
    """Each text is a number, a list with commas, or FROM:TO:STEP."""
    found: list[float] = []
    for text in ",".join(texts).split(","):
        try:
            first, last, step = [*map(float, text.split(":")), 1.0][:3] if ":" in text else [float(text)] * 2 + [1.0]
            count = int((last - first) / step + 1e-9) + 1
        except (ValueError, ArithmeticError):
            count = 0
        if not 0 < count <= 10_000:
            raise InputError(f"{name} '{text}': give a number, or FROM:TO:STEP as 35:65:3.")
        found += [round(first + index * step, 6) for index in range(count)]
    return found


def keywords(given: dict[str, Any]) -> dict[str, Any]:
    """A command's options as the keywords of `borderfield.check`."""
    from borderfield.jobs import KEYWORDS

    return {name: value for name, value in given.items() if name in KEYWORDS} | {
        "column": _pairs(given.get("column"), "--column"),
        "assume": _table(given.get("assume"), "--assume"),
        "plan": _table(given.get("plan"), "--plan", ":"),
    }
