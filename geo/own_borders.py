"""An administration's own polygons and agreed lines, laid over the built-in borders."""

import hashlib
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import geopandas
import numpy as np
import pandas as pd
import shapely
from shapely.geometry.base import BaseGeometry

from borderfield.core.errors import InputError
from borderfield.core.files import sha256
from borderfield.core.projections import WGS84
from borderfield.core.tables import clean, text_of
from borderfield.core.vectors import read_layers
from borderfield.geo.borders import CREDIT, Borders, built_in, polygons_of
from borderfield.geo.line_files import HCM_NAME, LineKey, line_keys, read_hcm_line
from borderfield.geo.lines import line_name
from borderfield.geo.offset import line_parts

# Polygons from two sources never meet exactly. A gap narrower than this is land, not a strait.
_GAP_M = 200.0
_GAP_DEG = _GAP_M / 111_000
_LIKELY_CODES = ("iso", "iso2", "iso_a2", "iso_a2_eh", "country", "code", "cntr_id", "cntr_code", "iso_a3", "gid_0")


def load_borders(paths: Sequence[Path]) -> Borders:
    """The files' countries and lines replace the built-in ones. All others stay, so that no neighbour is lost."""
    if not paths:
        return built_in()
    files = [file for path in paths for file in _files_in(path)]
    layers = {
        place: in_wgs84(layer, place)
        for file in files
        if not HCM_NAME.fullmatch(file.name)
        for place, layer in read_layers(file).items()
        if isinstance(layer, geopandas.GeoDataFrame)
    }
    areas = defaultdict(list)
    for place, layer in layers.items():
        polygons = layer[layer.geom_type.isin(["Polygon", "MultiPolygon"])]
        for code, shape in zip(_codes(polygons, place), polygons.geometry, strict=True):
            areas[code].append(shapely.make_valid(shape, method="structure", keep_collapsed=False))
    borders = _with_territories({code: polygons_of(shapely.union_all(parts)) for code, parts in areas.items()})

    lines: defaultdict[LineKey, list[BaseGeometry]] = defaultdict(list)
    hcm_lines = [read_hcm_line(file, borders) for file in files if HCM_NAME.fullmatch(file.name)]
    for key, pieces, _ in hcm_lines:
        lines[key].extend(pieces)
    for place, layer in layers.items():
        for number, row in enumerate(layer.to_dict("records"), start=1):
            if len(pieces := line_parts(row["geometry"])):
                attributes = {
                    str(name).lower(): text_of(clean(value)) for name, value in row.items() if name != "geometry"
                }
                for key in line_keys(attributes, pieces, borders, f"{place}, feature {number}"):
                    lines[key].extend(pieces)
    if not (areas or lines):
        raise InputError(f"--borders: {', '.join(map(str, paths))} has neither polygons nor lines.")
    named = sorted(areas) + [f"{home} toward {neighbour}, {line_name(km)}" for home, neighbour, km in sorted(lines)]
    content = [sha256(file) for file in files] + named + [area.wkb_hex for parts in areas.values() for area in parts]
    return replace(
        borders,
        same_land=borders,
        lines={key: np.array(pieces) for key, pieces in lines.items()},
        records={key: records for key, pieces, records in hcm_lines if len(pieces) == len(lines[key])},
        key=hashlib.sha256(" ".join([built_in().key, *content]).encode()).hexdigest(),
        source=f"{', '.join(path.name for path in paths)}, and otherwise {CREDIT}",
        files=tuple(files),
        notes=(f"Your borders replace the built-in ones whole for: {'; '.join(named)}.",),
    )


def _files_in(path: Path) -> Iterator[Path]:
    found = sorted(file for file in path.rglob("*") if HCM_NAME.fullmatch(file.name)) if path.is_dir() else [path]
    if not found:
        raise InputError(f"--borders: the folder {path} has no HCM line file, such as D__AUT.000.")
    yield from found


def in_wgs84(layer: geopandas.GeoDataFrame, place: str) -> geopandas.GeoDataFrame:
    layer = layer[layer.geometry.notna() & ~layer.geometry.is_empty]
    if layer.crs and layer.crs.is_projected:
        # An edge that is straight in the projection is not straight in degrees.
        layer = layer.set_geometry(layer.geometry.make_valid().segmentize(500))
    layer = layer.to_crs(WGS84) if layer.crs else layer
    if len(layer) and not (np.abs(layer.total_bounds) <= (180, 90, 180, 90)).all():
        raise InputError(
            f"{place}: its coordinates are not degrees, and it names no projection. A shapefile needs its .prj."
        )
    return layer.set_geometry(layer.geometry.force_2d())


def _codes(polygons: pd.DataFrame, place: str) -> list[str]:
    """From the first attribute that names a country for every polygon."""
    names = sorted(polygons.columns.drop("geometry"), key=lambda name: str(name).lower() not in _LIKELY_CODES)
    for name in names:
        texts = [text_of(clean(value)).upper() for value in polygons[name]]
        own = [text if str(name).lower() in _LIKELY_CODES and re.fullmatch("[A-Z]{2}", text) else "" for text in texts]
        codes = [
            (built_in().known_as(text) if len(text) > 1 else None) or code
            for text, code in zip(texts, own, strict=True)
        ]
        if all(codes):
            return codes
    if len(polygons):
        raise InputError(
            f"{place}: no attribute names each polygon's country. Add one called country, with codes such as DE."
        )
    return []


def _with_territories(own: dict[str, shapely.MultiPolygon]) -> Borders:
    base = built_in()
    if not own:
        return base
    claimed = shapely.union_all(list(own.values()))
    shapely.prepare(claimed)
    areas, before = dict(own), []
    for code, extent in base.extents.items():
        if code in own:
            before.append(base.territory(code))
        elif claimed.intersects(shapely.box(*extent)) and claimed.intersects(base.territory(code)):
            areas[code] = polygons_of(base.territory(code).difference(claimed))
    kept = {code: extent for code, extent in base.extents.items() if code not in areas}
    areas = {code: area for code, area in areas.items() if not area.is_empty}
    corners = np.array([base.site_extent, claimed.bounds])
    merged = replace(
        base,
        names={code: base.names.get(code, code) for code in sorted([*kept, *areas])},
        extents=kept | {code: area.bounds for code, area in areas.items()},
        read=lambda code: areas[code] if code in areas else base.territory(code),
        key=hashlib.sha256(base.key.encode() + b"".join(code.encode() + own[code].wkb for code in own)).hexdigest(),
        site_extent=(*corners[:, :2].min(axis=0), *corners[:, 2:].max(axis=0)),
        gap_m=_GAP_M,
    )
    return replace(merged, slivers=(_slivers(shapely.union_all(before).difference(claimed), merged),))


def _slivers(given_up: BaseGeometry, borders: Borders) -> shapely.MultiPolygon:
    """Of the land that now has no owner, the strips that lie between two countries."""
    parts = shapely.get_parts(polygons_of(given_up))
    parts = parts[2 * shapely.area(parts) < _GAP_DEG * shapely.length(parts)]
    sides = np.zeros(len(parts))
    for code in borders.within(10, *shapely.get_coordinates(parts).T):
        sides += shapely.dwithin(borders.territory(code), parts, 1e-7)
    return shapely.MultiPolygon(list(parts[sides > 1]))
