"""The tables in a source of sites, whatever its format."""

from pathlib import Path

import geopandas
import numpy as np
import pandas as pd
import shapely

from borderfield.core.projections import WGS84, to_wgs84
from borderfield.core.tables import Table, clean, read_tables
from borderfield.sites.mapping import Reading
from borderfield.sites.vocabulary import recognise

Source = Path | pd.DataFrame


def tables_of(source: Source, reading: Reading) -> list[Table]:
    if isinstance(source, pd.DataFrame):
        return [frame_table(source, "the data frame")]
    return read_tables(source, reading.header_score, reading.encoding)


def frame_table(frame: pd.DataFrame, place: str) -> Table:
    """Rows are numbered from 1. A GeoDataFrame's points take the place of any columns of coordinates."""
    if any(frame.index.names):
        frame = frame.reset_index(drop=any(name in frame.columns for name in frame.index.names))
    faults: dict[int, str] = {}
    if isinstance(frame, geopandas.GeoDataFrame) and frame.active_geometry_name and frame.geometry.notna().any():
        frame, faults = _with_coordinates(frame)
    cells = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    rows = [[clean(value.item() if hasattr(value, "item") else value) for value in row] for row in cells]
    return Table(place, [str(name) for name in frame.columns], rows, list(range(1, len(rows) + 1)), faults=faults)


def _with_coordinates(frame: geopandas.GeoDataFrame) -> tuple[pd.DataFrame, dict[int, str]]:
    shapes = frame.geometry.to_numpy()
    single = shapely.get_num_coordinates(shapes) == 1
    x, y = np.full((2, len(frame)), np.nan)
    x[single], y[single] = shapely.get_coordinates(shapes[single]).T
    coordinates = ("latitude", "longitude", "position", "x", "y")
    own = [name for name in frame.columns if (column := recognise(str(name))) and column.quantity in coordinates]
    plain = pd.DataFrame(frame.drop(columns=list({*own, frame.geometry.name})))
    if frame.crs is None and not (np.abs(x[single]) <= 180).all():
        plain["x"], plain["y"] = x, y
    else:
        plain["longitude"], plain["latitude"] = to_wgs84(frame.crs or WGS84, x, y)
    return plain, {int(index): "its geometry is not one point" for index in np.flatnonzero(~single)}
