"""Printed maps: an overview, one border, or a chosen area, on an A4 page."""

import textwrap
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import geopandas
import numpy as np
import pandas as pd
import pyproj
import shapely
import shapely.plotting
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from scipy.ndimage import zoom

from borderfield.coordination.coverage import Coverage
from borderfield.coordination.geography import COUNTRY, EXCESS, EXCESS_STEPS_DB, LINE, focus
from borderfield.coordination.outcomes import AGREED, CLEAR, COORDINATE, VERDICTS
from borderfield.coordination.reopening import rules_of
from borderfield.coordination.run import Run, country_name, sites_toward, worst_by_site
from borderfield.coordination.study import MODEL_TITLES
from borderfield.core.errors import InputError
from borderfield.core.projections import WGS84, from_wgs84, local_crs, to_wgs84
from borderfield.core.text import printable
from borderfield.geo.border_archive import Extent
from borderfield.geo.borders import polygons_of
from borderfield.geo.offset import line_parts
from borderfield.maps import furniture, style
from borderfield.maps.field_layer import colours_at, field_layer
from borderfield.maps.figures import drawing

_PAGE_IN = (11.69, 8.27)
_FRAME = (0.045, 0.06, 0.715, 0.85)  # left, bottom, width and height, as shares of the page
_SIDE = 0.775
_MARKERS = {"circle": ("o", 0.55), "square": ("s", 0.6), "diamond": ("D", 0.75), "triangle": ("^", 1.25)}
_MOST_LABELS, _MOST_PATHS = 70, 150
_DASHES = (0, (4, 2.5))


@dataclass(frozen=True, eq=False)
class Sheet:
    """What one map shows."""

    title: str
    extent: Extent
    sites: pd.DataFrame
    neighbour: str | None = None
    field: Coverage | None = None


def overview(run: Run) -> Sheet:
    return Sheet("Sites that need coordination", focus(run.site_verdicts, run.results), run.site_verdicts)


def border_sheet(run: Run, neighbour: str) -> Sheet:
    """The sites with their verdicts toward one neighbour, around those that are not clear of it."""
    sites = sites_toward(run, neighbour)
    if sites.empty:
        known = ", ".join(sorted(set(run.results["neighbour"]))) or "none"
        raise InputError(f"The run has no results toward {neighbour}. Its neighbours are: {known}.")
    near = sites[sites["verdict"] != CLEAR] if (sites["verdict"] != CLEAR).any() else sites.nsmallest(20, "margin_db")
    own = run.results[run.results["neighbour"] == neighbour]
    own = own[run.sector_verdicts["site"].isin(near["site"]).to_numpy()[own["sector"]]]
    return Sheet(f"Sites to coordinate with {country_name(run, neighbour)}", focus(near, own), sites, neighbour)


def standard_sheets(run: Run) -> dict[str, Sheet]:
    """By a name for its file: the overview, and each border with a site that is not clear."""
    rows = run.results[(run.results["verdict"] != CLEAR) & ~run.results["advisory"]]
    return {"overview": overview(run)} | {
        code: border_sheet(run, code) for code in rows["neighbour"].value_counts().index
    }


def draw_map(run: Run, sheet: Sheet, path: Path) -> None:
    with drawing(path, *_PAGE_IN, layout=None) as figure:
        axes, crs = figure.add_axes(_FRAME), local_crs(sheet.extent)
        _frame(axes, crs, sheet.extent)
        labels = furniture.Labels(axes)
        shapes = run.geography.to_crs(crs)
        _background(axes, crs, run, shapes[shapes["kind"] == COUNTRY], sheet.field)
        # The lines are coloured by all the run's sectors, which would mislead beside the field of a few.
        lines = shapes[shapes["kind"] != EXCESS] if sheet.field else shapes
        keys = _lines(axes, lines[lines["country"] == sheet.neighbour] if sheet.neighbour else lines)
        furniture.graticule(axes, crs)
        furniture.scale_bar(axes, labels)
        furniture.north_arrow(axes, crs, labels)
        keys = _sites(axes, crs, run, sheet, labels, shapes[shapes["kind"] == COUNTRY]) | keys
        if sheet.field:
            keys |= _field(axes, crs, sheet.field)
        _margins(figure, run, sheet, keys)


def _frame(axes: Axes, crs: pyproj.CRS, extent: Extent) -> None:
    x, y = from_wgs84(crs, *np.meshgrid(np.linspace(extent[0], extent[2], 5), np.linspace(extent[1], extent[3], 5)))
    ratio = _FRAME[2] * _PAGE_IN[0] / (_FRAME[3] * _PAGE_IN[1])
    half, middle_x, middle_y = max(np.ptp(x) / ratio, np.ptp(y)) / 2, (x.min() + x.max()) / 2, (y.min() + y.max()) / 2
    axes.set(xlim=(middle_x - half * ratio, middle_x + half * ratio), ylim=(middle_y - half, middle_y + half))
    axes.set_autoscale_on(False)
    axes.set_facecolor(style.SEA)


def _view(axes: Axes) -> shapely.Polygon:
    (left, right), (bottom, top) = axes.get_xlim(), axes.get_ylim()
    return shapely.box(left, bottom, right, top)


def _background(
    axes: Axes, crs: pyproj.CRS, run: Run, countries: geopandas.GeoDataFrame, field: Coverage | None
) -> None:
    left, bottom, right, top = _view(axes).bounds
    seen = countries.set_geometry(countries.geometry.clip_by_rect(*_view(axes).buffer(0.02 * (right - left)).bounds))
    for code, shape in zip(seen["country"], seen.geometry, strict=True):
        colour = style.HOME_LAND if code in set(run.site_verdicts["country"]) else style.FOREIGN_LAND
        if shape.area:
            patch = shapely.plotting.patch_from_polygon(
                polygons_of(shape), facecolor=colour, edgecolor=style.OUTLINE, linewidth=0.4
            )
            axes.add_patch(patch).set_zorder(1)
    # Projecting every pixel would take most of the map's time.
    nodes = to_wgs84(crs, *np.meshgrid(np.linspace(left, right, 130), np.linspace(top, bottom, 109)))
    lon, lat = (zoom(axis, 10, order=1) for axis in nodes)
    place: dict[str, Any] = {"extent": (left, right, bottom, top), "aspect": "auto", "zorder": 2}
    if field:
        axes.imshow(colours_at(field, lon, lat), alpha=0.7, interpolation="nearest", **place)
    if run.relief:
        shade = np.zeros((*lon.shape, 4), dtype=np.uint8)
        shade[..., 3] = 255 * (1 - run.relief.at(lon, lat)) * 0.85
        axes.imshow(shade, **place)


def _strokes(axes: Axes, shapes: Any, **look: Any) -> Line2D:
    """Draws lines, and returns their key."""
    axes.add_collection(LineCollection([np.asarray(line.coords) for line in line_parts(shapes)], **look), autolim=False)
    return Line2D([], [], **{key: value for key, value in look.items() if key != "capstyle"})


def _lines(axes: Axes, shapes: pd.DataFrame) -> dict[str, Any]:
    keys: dict[str, Any] = {}
    seen = shapes[shapely.intersects(shapes["geometry"].to_numpy(), _view(axes))]
    for name, rows in sorted(seen[seen["kind"] == LINE].groupby("name"), key=lambda item: item[0] != "border"):
        drawn = rows["geometry"].to_numpy()
        if name == "points":
            x, y = shapely.get_coordinates(drawn).T
            keys["listed points"] = axes.scatter(x, y, s=18, marker="s", color=style.LINE, zorder=5)
        else:
            look = {"linewidth": 1.0} if name == "border" else {"linewidth": 0.7, "linestyle": _DASHES}
            text = "border" if name == "border" else f"{str(name).replace('km', ' km')}, in the neighbour"
            keys[text] = _strokes(axes, drawn, color=style.LINE, zorder=5, **look)
    excess = seen[seen["kind"] == EXCESS]
    for least_db, text, colour in zip(EXCESS_STEPS_DB, style.EXCESS_LABELS, style.EXCESS_COLOURS, strict=True):
        if len(excess):
            drawn = excess["geometry"][excess["name"] == str(least_db)].to_numpy()
            keys[f"limit exceeded by {text} dB"] = _strokes(
                axes,
                drawn,
                color=colour,
                linewidth=3.6 if _view(axes).length < 2e6 else 2.2,
                capstyle="round",
                zorder=4,
            )
    return keys


def _sites(
    axes: Axes, crs: pyproj.CRS, run: Run, sheet: Sheet, labels: furniture.Labels, countries: pd.DataFrame
) -> dict[str, Any]:
    x, y = from_wgs84(crs, sheet.sites["longitude"].to_numpy(), sheet.sites["latitude"].to_numpy())
    sites = sheet.sites.assign(x=x, y=y)[shapely.contains_xy(_view(axes), x, y)]
    size = 42 if len(sites) <= 150 else 20 if len(sites) <= 1500 else 7
    keys: dict[str, Any] = {}
    for rank, verdict in reversed(list(enumerate(VERDICTS))):
        symbol, own = style.VERDICT_SYMBOLS[verdict], sites[sites["verdict"] == verdict]
        if sheet.sites.empty or (verdict == AGREED and not run.any_agreed):
            continue
        marker, scale = _MARKERS[symbol.shape]
        # In a crowd the clear sites step back.
        faint = verdict == CLEAR and size < 10
        edge = "white" if verdict == CLEAR else style.INK
        width = 0.5 if size > 10 else 0.15 * (verdict != CLEAR)
        dots = axes.scatter(own["x"], own["y"], size * scale / (1 + 2 * faint), symbol.colour, marker=marker)
        dots.set(edgecolor=edge, linewidth=width, alpha=0.55 if faint else 1, zorder=6 + rank / 10)
        key = Line2D(
            [], [], linestyle="", marker=marker, markersize=(48 * scale) ** 0.5, color=symbol.colour, mec=edge, mew=0.5
        )
        keys[f"{symbol.label} ({len(own):,} in view)"] = key
    failing = sites[sites["verdict"] == COORDINATE]
    if 0 < len(failing) <= _MOST_PATHS and not sheet.field:
        ends = failing[["site", "x", "y"]].merge(
            worst_by_site(run, sheet.neighbour).dropna(subset="latitude"), on="site"
        )
        end_x, end_y = from_wgs84(crs, ends["longitude"].to_numpy(), ends["latitude"].to_numpy())
        look: dict[str, Any] = {
            "color": style.VERDICT_SYMBOLS[COORDINATE].colour,
            "linewidth": 0.6,
            "marker": "o",
            "markersize": 3,
        }
        look |= {"markerfacecolor": "white", "markeredgewidth": 0.6, "zorder": 5.5}
        axes.plot(np.array([ends["x"], end_x]), np.array([ends["y"], end_y]), markevery=[1], **look)
        keys["path to the worst point"] = Line2D([], [], **look)
    crowded = len(sites) > 400
    for row in (sites[sites["verdict"] != CLEAR] if crowded else sites).head(4000).to_dict("records"):
        labels.reserve(row["x"], row["y"], size**0.5 / 2)
    _country_names(axes, countries, labels)
    named = sites.sort_values("margin_db").sort_values("verdict", key=lambda v: -v.map(VERDICTS.index), kind="stable")
    named = (
        named
        if len(sites) <= _MOST_LABELS
        else named[named["verdict"] != CLEAR].head(0 if crowded else _MOST_LABELS // 2)
    )
    for row in named.to_dict("records"):
        weight = "normal" if row["verdict"] == CLEAR else "bold"
        labels.place(printable(row["site_id"], 24), row["x"], row["y"], size=7, weight=weight, color=style.INK)
    return keys


def _country_names(axes: Axes, countries: pd.DataFrame, labels: furniture.Labels) -> None:
    """Each at the free spot that lies deepest in what is seen of its country."""
    view = _view(axes)
    left, bottom, right, top = view.bounds
    spots = shapely.points(
        np.stack(np.meshgrid(np.linspace(left, right, 48), np.linspace(bottom, top, 40)), axis=-1).reshape(-1, 2)
    )
    for name, shape in zip(countries["name"], countries["geometry"], strict=True):
        seen = shapely.make_valid(shapely.clip_by_rect(shape, left, bottom, right, top).simplify((right - left) / 300))
        if seen.area > 0.004 * view.area:
            inside = np.asarray(spots)[shapely.contains(seen, spots)]
            depth = shapely.distance(inside, polygons_of(seen).boundary)
            large = seen.area > 0.04 * view.area
            text = "\u2009".join(name.upper()) if large else name.upper()
            for spot in inside[np.argsort(-depth)][: max(3, len(inside) // 3)][:60]:
                if labels.place(text, spot.x, spot.y, centred=True, size=9.5 if large else 7, color="#55554f"):
                    break


def _field(axes: Axes, crs: pyproj.CRS, field: Coverage) -> dict[str, Any]:
    layer = field_layer(field)
    unit = field.unit.replace("uV", "µV")
    keys: dict[str, Any] = {
        label if label.isalpha() else f"{label} {unit}": Patch(facecolor=colour, alpha=0.7)
        for label, colour in layer.classes[::-1]
    }
    for index, (level, lines) in enumerate(layer.contours.items()):
        drawn = geopandas.GeoSeries([lines], crs=WGS84).to_crs(crs).to_numpy()
        keys[f"contour of {level:g} {unit}"] = _strokes(
            axes, drawn, color=style.INK, linewidth=1.2 if field.levels else 0.35 + 0.5 * index, zorder=3.5
        )
    return keys


def settings_text(run: Run) -> list[str]:
    """The calculation's settings, a sentence each."""
    record = run.record
    rules = [rule for _, rule in rules_of(run) if rule.kind == "limit_dbuvm" and not rule.advisory]
    ways = {
        f"{MODEL_TITLES[rule.model]}, {rule.height_m:g} m above ground, "
        f"{rule.time_percent:g} % of time, {rule.location_percent:g} % of locations.": None
        for rule in rules
    }
    limits = {f"{rule.limit:g} per {rule.bandwidth_mhz:g} MHz ({rule.name})": None for rule in rules}
    return [
        *(f"Agreement: {one['name']}. Standing: {one['standing']}." for one in record["agreements"]),
        *[f"Limits in dB(µV/m): {'; '.join(limits)}."] * bool(limits),
        *ways,
        *[f"Checked only toward {', '.join(record['settings']['neighbours'])}."]
        * bool(record["settings"]["neighbours"]),
        *["Computed with no terrain: sites on hills are understated."] * (not run.has_terrain),
    ]


def _margins(figure: Figure, run: Run, sheet: Sheet, keys: dict[str, Any]) -> None:
    record = run.record
    counts = sheet.sites["verdict"].value_counts()
    subtitle = f"{counts.get(COORDINATE, 0):,} of {len(run.site_verdicts):,} sites need coordination"
    subtitle += f", {counts['undetermined']:,} are undetermined" if "undetermined" in counts else ""
    subtitle = sheet.field.description if sheet.field else subtitle + ", with no terrain" * (not run.has_terrain)
    figure.text(_FRAME[0], 0.955, printable(sheet.title, 70), size=15, weight="bold", color=style.INK)
    figure.text(_FRAME[0], 0.925, subtitle, size=10, color="#44444a")
    figure.legend(
        list(keys.values()),
        list(keys),
        loc="upper left",
        bbox_to_anchor=(_SIDE - 0.005, 0.918),
        frameon=False,
        labelspacing=0.65,
    )
    paragraphs = [
        *settings_text(run),
        f"Run of {record['settings']['date']}, borderfield {record['versions']['borderfield']}. "
        "Azimuthal equidistant projection, WGS 84.",
        f"Borders: {record['inputs']['borders']['source']}."
        + " Relief is shown where the run had terrain." * bool(run.relief),
        *(f"Relief {credit}." for credit in record["credits"]),
    ]
    lines = "\n\n".join(textwrap.fill(printable(text, 260).replace(" %", "\u00a0%"), 50) for text in paragraphs[-10:])
    figure.text(_SIDE, _FRAME[1], lines, size=6.5, va="bottom", color="#44444a", linespacing=1.15)
