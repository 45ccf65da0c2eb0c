"""The tables in a source of sites, whatever its format."""

from pathlib import Path

import geopandas
import numpy as np
import pandas as pd
import shapely

from borderfield.core import vectors
from borderfield.core.errors import InputError
from borderfield.core.projections import WGS84, to_wgs84
from borderfield.core.tables import MOST_ROWS, Table, clean, parse_tables
from borderfield.core.text import read_bytes
from borderfield.sites import exchange_file
from borderfield.sites.mapping import Reading
from borderfield.sites.vocabulary import recognise

Source = Path | pd.DataFrame


def tables_of(source: Source, reading: Reading) -> list[Table]:
    """The content decides the format, where it can."""
    if isinstance(source, pd.DataFrame):
        return [frame_table(source, "the data frame")]
    content = read_bytes(source)
    if vectors.is_vector(source, content):
        layers = vectors.read_layers(source, reading.encoding)
        return [frame_table(frame, place, projected=bool(reading.crs)) for place, frame in layers.items()]
    if exchange_file.is_exchange_file(content):
        return [exchange_file.exchange_table(content, str(source))]
    return parse_tables(content, source, reading.header_score, reading.encoding)


def frame_table(frame: pd.DataFrame, place: str, *, projected: bool = False) -> Table:
    """Rows are numbered from 1. A GeoDataFrame's points take the place of any columns of coordinates.

    With `projected`, the user has named a system for points that come without one.
    """
    if len(frame) > MOST_ROWS:
        raise InputError(f"{place}: it has more than the limit of {MOST_ROWS:,} rows. Split it.")
    if any(frame.index.names):
        frame = frame.reset_index(drop=any(name in frame.columns for name in frame.index.names))
    faults: dict[int, str] = {}
    if isinstance(frame, geopandas.GeoDataFrame) and frame.active_geometry_name and frame.geometry.notna().any():
        frame, faults = _with_coordinates(frame, projected)
    cells = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    rows = [[clean(value.item() if hasattr(value, "item") else value) for value in row] for row in cells]
    return Table(place, [str(name) for name in frame.columns], rows, list(range(1, len(rows) + 1)), faults=faults)


def _with_coordinates(frame: geopandas.GeoDataFrame, projected: bool) -> tuple[pd.DataFrame, dict[int, str]]:
    shapes = frame.geometry.to_numpy()
    single = shapely.get_num_coordinates(shapes) == 1
    x, y = np.full((2, len(frame)), np.nan)
    x[single], y[single] = shapely.get_coordinates(shapes[single]).T
    coordinates = ("latitude", "longitude", "position", "x", "y")
    own = [name for name in frame.columns if (column := recognise(str(name))) and column.quantity in coordinates]
    plain = pd.DataFrame(frame.drop(columns=list({*own, frame.geometry.name})))
    # GeoJSON is WGS 84 by definition, even where someone has put a national grid in it.
    in_degrees = (np.abs(x[single]) <= 180).all()
    if (frame.crs is None and projected) or ((frame.crs is None or frame.crs.is_geographic) and not in_degrees):
        plain["x"], plain["y"] = x, y
    else:
        plain["longitude"], plain["latitude"] = to_wgs84(frame.crs or WGS84, x, y)
    return plain, {int(index): "its geometry is not one point" for index in np.flatnonzero(~single)}
