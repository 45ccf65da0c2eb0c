"""Each row's position on WGS 84, and which site and sector it is."""

import numpy as np
import pandas as pd

from borderfield.core.projections import named_crs, to_wgs84
from borderfield.sites.cells import Rows

# Sectors with one site id that are further apart than this are separate sites.
_SITE_SPAN_DEG = 0.01


def settle_position(rows: Rows, crs_name: str | None) -> list[str]:
    """Leaves `latitude` and `longitude`, and returns notes on the whole list."""
    values, notes = rows.values, []
    in_degrees = values["latitude"].notna() & values["longitude"].notna()
    on_grid = ~in_degrees & values["x"].notna() & values["y"].notna()
    rows.fault(
        (rows.lacks("latitude") | (rows.lacks("longitude") & ~values.index.isin(rows.unreadable["latitude"])))
        & (rows.lacks("x") | rows.lacks("y")),
        "it has no position",
    )
    values["swapped_longitude"], values["swapped_latitude"] = values["latitude"], values["longitude"]
    if crs_name is None:
        rows.fault(on_grid, "x and y need --crs, such as EPSG:28992, or EPSG:4326 if they are degrees")
        return []
    crs = named_crs(crs_name)
    values.loc[on_grid, ["longitude", "latitude"]] = values.loc[on_grid, ["x", "y"]].to_numpy()
    moved = on_grid | (in_degrees & crs.is_geographic)
    east, north = values.loc[moved, "longitude"], values.loc[moved, "latitude"]
    values.loc[moved, ["swapped_longitude", "swapped_latitude"]] = np.column_stack(to_wgs84(crs, north, east))
    values.loc[moved, ["longitude", "latitude"]] = np.column_stack(to_wgs84(crs, east, north))
    rows.fault(
        moved & ~np.isfinite(values["longitude"] + values["latitude"]),
        f"its position is not valid in {crs.name}",
    )
    if not moved.any():
        notes.append("--crs was not used: the rows give latitude and longitude, which are taken as WGS 84.")
    elif crs.is_projected and crs.axis_info[0].direction == "north":
        notes.append(f"x is taken as the easting, although {crs.name} calls its northing x. Check the map.")
    return notes


def settle_names(rows: Rows) -> None:
    """Leaves `site_id`, `sector_id`, and `site`, which numbers the sites in the order of the list."""
    values = rows.values
    site_id = values["site_id"].where(values["site_id"] != "", values["site_name"])
    unnamed = site_id == ""
    place = values[unnamed].groupby(["operator", "latitude", "longitude"], sort=False).ngroup() + 1
    site_id[unnamed] = "site-" + place.astype(str)
    values["site_id"], values["named"] = site_id, ~unnamed

    named = values.groupby(["site_id", "operator", "country"], sort=False)
    position = values[["latitude", "longitude"]]
    elsewhere = (position - named[["latitude", "longitude"]].transform("first")).abs().max(axis=1) > _SITE_SPAN_DEG
    keys = pd.concat([named.ngroup(), position.where(elsewhere, 0, axis=0).round(3)], axis=1)
    values["site"] = keys.groupby(list(keys.columns), sort=False).ngroup()
    rows.note(values.groupby("site_id")["site"].transform("nunique") > 1, "another site has the same site_id")

    made_up = site_id + "-" + (values.groupby("site").cumcount() + 1).astype(str)
    values["sector_id"] = values["sector_id"].where(values["sector_id"] != "", made_up)
    repeated = values.duplicated(["site", "sector_id", "frequency"], keep=False)
    rows.note(repeated, "another row has the same sector_id and frequency: each is checked")
