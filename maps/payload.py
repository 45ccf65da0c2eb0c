"""A run as compact columns for the interactive map."""

import base64
from typing import Any

import numpy as np
import pandas as pd
import shapely
from shapely.geometry.base import BaseGeometry

from borderfield.coordination.geography import COUNTRY, EXCESS, EXCESS_STEPS_DB, LINE, focus
from borderfield.coordination.outcomes import VERDICTS
from borderfield.coordination.run import Run
from borderfield.geo.border_archive import Extent
from borderfield.maps import style
from borderfield.maps.field_layer import FieldLayer

_PER_DEGREE = 100_000


def _whole(values: Any, scale: float = 1) -> list[int | None]:
    scaled = np.rint(np.asarray(values, dtype=float) * scale)
    return [None if value != value else int(value) for value in scaled.tolist()]


def _coded(texts: "pd.Series[str]") -> dict[str, list[Any]]:
    """Each distinct text once, and an index for each row."""
    index, names = pd.factorize(texts)
    return {"names": names.tolist(), "index": index.tolist()}


def _paths(geometry: BaseGeometry) -> list[list[int]]:
    """Each ring, line or point as steps in latitude and longitude."""
    parts = shapely.get_parts(shapely.get_parts(geometry))
    parts = np.concatenate([shapely.get_rings(parts), parts[shapely.get_type_id(parts) < 2]])
    whole = (np.rint(shapely.get_coordinates(part)[:, ::-1] * _PER_DEGREE).astype(int) for part in parts)
    return [np.diff(points, axis=0, prepend=0).ravel().tolist() for points in whole]


def _image(content: bytes, kind: str, extent: Extent) -> dict[str, Any]:
    west, south, east, north = extent
    return {
        "url": f"data:image/{kind};base64,{base64.b64encode(content).decode()}",
        "bounds": [[south, west], [north, east]],
    }


def _field(layer: FieldLayer) -> dict[str, Any]:
    return {
        "title": layer.title,
        "image": _image(layer.png, "png", layer.extent),
        "classes": [{"label": label, "colour": colour} for label, colour in layer.classes],
        "contours": [{"level": level, "paths": _paths(lines)} for level, lines in layer.contours.items()],
    }


def payload(run: Run, field: FieldLayer | None = None, tiles: str | None = None) -> dict[str, Any]:
    sites, sectors, results = run.site_verdicts, run.sector_verdicts, run.results
    as_read = run.sectors_as_read
    countries, lines, excess = (run.geography[run.geography["kind"] == kind] for kind in (COUNTRY, LINE, EXCESS))
    owner = results["sector"].to_numpy(int)
    kinds = results[["neighbour", "rule", "line", "limit", "unit", "advisory", "basis", "verdict"]]
    # A bound has no point of its own, which also keeps a national map small.
    placed = results[(results["basis"] == "computed") & results["latitude"].notna()]
    from_sector = (
        placed[["latitude", "longitude"]].to_numpy()
        - sectors[["latitude", "longitude"]].to_numpy()[placed["sector"].to_numpy(int)]
    )
    west, south, east, north = field.extent if field else focus(sites, results)
    return {
        "style": {
            "excess": list(zip(style.EXCESS_LABELS, style.EXCESS_COLOURS, strict=True)),
            "verdicts": [style.VERDICT_SYMBOLS[name]._asdict() for name in VERDICTS],
            "anyAgreed": run.any_agreed,
            **{
                name.lower(): getattr(style, name)
                for name in ("SEA", "HOME_LAND", "FOREIGN_LAND", "OUTLINE", "LINE", "INK")
            },
        },
        "perDegree": _PER_DEGREE,
        "window": np.reshape(run.geography.total_bounds, (2, 2))[:, ::-1].tolist() if len(countries) else None,
        "focus": [[south, west], [north, east]],
        "about": {
            "agreements": [{key: one[key] for key in ("name", "standing")} for one in run.record["agreements"]],
            "noTerrain": not run.has_terrain,
            "borders": run.record["inputs"]["borders"]["source"],
            "credits": run.record["credits"],
            "date": run.record["settings"]["date"],
            "notes": run.record["notes"],
            "leftOut": len(run.left_out),
        },
        "countries": [
            {"name": name, "home": code in set(sites["country"]), "paths": _paths(shape)}
            for code, name, shape in zip(countries["country"], countries["name"], countries.geometry, strict=True)
        ],
        "lines": [
            {"neighbour": code, "name": name, "paths": _paths(shape)}
            for code, name, shape in zip(lines["country"], lines["name"], lines.geometry, strict=True)
        ],
        "excess": []
        if field
        else [
            {"neighbour": code, "step": EXCESS_STEPS_DB.index(int(name)), "paths": _paths(shape)}
            for code, name, shape in zip(excess["country"], excess["name"], excess.geometry, strict=True)
        ],
        "relief": run.relief and _image(run.relief.jpeg, "jpeg", run.relief.extent),
        "field": field and _field(field),
        "tiles": tiles,
        "sites": {
            "id": sites["site_id"].tolist(),
            "lat": _whole(sites["latitude"], _PER_DEGREE),
            "lon": _whole(sites["longitude"], _PER_DEGREE),
            "verdict": sites["verdict"].map(VERDICTS.index).tolist(),
            "operator": _coded(sites["operator"]),
        },
        "sectors": {
            "id": sectors["sector_id"].tolist(),
            "site": sectors["site"].tolist(),
            "verdict": sectors["verdict"].map(VERDICTS.index).tolist(),
            "azimuth": _whole(as_read["azimuth_deg"]),
            "beamwidth": _whole(as_read["beamwidth_deg"]),
            "cut": _whole(sectors["reduce_power_db"], 100),
            "pci": (sectors["preferential_pci_clears"] == "yes").astype(int).tolist(),
            "rows": np.bincount(owner, minlength=len(sectors)).tolist(),
            "carrier": _coded(
                sectors["frequency_mhz"].map("{:g} MHz".format) + as_read["bandwidth_mhz"].map(", {:g} wide".format)
            ),
            "eirp": _whole(as_read["eirp_dbm"], 10),
            "height": _whole(as_read["height_m"], 10),
            "assumptions": _coded(sectors["assumptions"]),
            "tiles": _coded(sectors["missing_tiles"]),
        },
        "kinds": kinds.drop_duplicates()
        .assign(verdict=lambda table: table["verdict"].map(VERDICTS.index))
        .to_dict("records"),
        "rows": {
            "kind": kinds.groupby(list(kinds.columns), sort=False).ngroup().tolist(),
            "value": _whole(results["value"], 100),
        },
        "points": {
            "step": np.diff(placed.index, prepend=0).tolist(),
            "lat": _whole(from_sector[:, 0], _PER_DEGREE),
            "lon": _whole(from_sector[:, 1], _PER_DEGREE),
            "km": _whole(placed["distance_km"], 100),
        },
    }
