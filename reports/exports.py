"""A run for other programs: a workbook, a GeoPackage and KML."""

import html
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import geopandas
import pandas as pd
import shapely

from borderfield.coordination.geography import EXCESS, LINE
from borderfield.coordination.run import Run
from borderfield.core.files import replacing
from borderfield.core.text import printable
from borderfield.core.vectors import write_layers
from borderfield.maps import style
from borderfield.reports.summary import summary
from borderfield.reports.workbooks import add_table, add_text, workbook

_SHEET_ROWS = 1_048_575


def _plain(table: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame(table.drop(columns="geometry", errors="ignore"))


def write_workbook(run: Run, path: Path) -> None:
    tables = {"Sites": run.site_verdicts, "Sectors": run.sector_verdicts, "Results": run.results}
    tables |= {"As read": run.sectors_as_read, "Left out": run.left_out}  # type: ignore[dict-item]
    with workbook(path) as book:
        add_text(book, "Summary", summary(run).splitlines())
        for name, table in tables.items():
            for part, first in enumerate(range(0, max(len(table), 1), _SHEET_ROWS)):
                add_table(book, f"{name} {part + 1}" if part else name, _plain(table[first : first + _SHEET_ROWS]))


def _lines(run: Run, kind: str) -> geopandas.GeoDataFrame:
    rows = run.geography[run.geography["kind"] == kind].drop(columns="kind")
    return rows.rename(columns={"country": "neighbour", "name": "line" if kind == LINE else "over_db"})


def write_geopackage(run: Run, path: Path) -> None:
    layers = {"sites": run.site_verdicts, "sectors": run.sector_verdicts, "worst_points": run.results}
    layers |= {"lines": _lines(run, LINE), "exceeded": _lines(run, EXCESS)}
    write_layers(path, {name: layer for name, layer in layers.items() if len(layer)})


def write_kml(run: Run, path: Path) -> None:
    def add(parent: ElementTree.Element, tags: str, text: str | None = None, **attributes: str) -> ElementTree.Element:
        for tag in tags.split("/"):
            parent = ElementTree.SubElement(parent, tag)
        parent.text, parent.attrib = text and printable(text), attributes
        return parent

    def coordinates(points: Any) -> str:
        return " ".join(f"{lon:.6f},{lat:.6f}" for lon, lat in points)

    def reversed_bytes(colour: str) -> str:
        return "ff" + colour[5:7] + colour[3:5] + colour[1:3]

    root = ElementTree.Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = add(root, "Document")
    add(document, "name", "Cross-border coordination")
    # Google Earth shows names and values as HTML, so they are escaped for that as well as for XML.
    add(document, "description", html.escape(f"Borders: {run.record['inputs']['borders']['source']}."))
    for verdict, symbol in style.VERDICT_SYMBOLS.items():
        add(add(document, "Style", id=verdict), "IconStyle/color", reversed_bytes(symbol.colour))
    add(add(document, "Style", id="line"), "LineStyle/color", reversed_bytes(style.LINE))
    for _, sites in _plain(run.site_verdicts).groupby("verdict"):
        folder, verdict = add(document, "Folder"), sites["verdict"].iloc[0]
        add(folder, "name", verdict)
        for site in sites.to_dict("records"):
            mark = add(folder, "Placemark")
            add(mark, "name", site["site_id"].replace("<", "‹").replace(">", "›"))
            add(mark, "styleUrl", f"#{verdict}")
            data = add(mark, "ExtendedData")
            for key in ("site_id", "verdict", "neighbours", "margin_db", "operator", "terrain"):
                add(
                    add(data, "Data", name=key),
                    "value",
                    html.escape(str(site[key]), quote=False) if pd.notna(site[key]) else "",
                )
            add(mark, "Point/coordinates", coordinates([(site["longitude"], site["latitude"])]))
    folder = add(document, "Folder")
    add(folder, "name", "lines")
    for line in _lines(run, LINE).to_dict("records"):
        mark = add(folder, "Placemark")
        add(mark, "name", f"{line['home']} toward {line['neighbour']}, {line['line']}")
        add(mark, "styleUrl", "#line")
        pieces = add(mark, "MultiGeometry")
        for piece in shapely.get_parts(line["geometry"]):
            add(pieces, f"{piece.geom_type}/coordinates").text = coordinates(piece.coords)
    with replacing(path) as draft:
        ElementTree.ElementTree(root).write(draft, encoding="utf-8", xml_declaration=True)


EXPORTS = {"xlsx": write_workbook, "gpkg": write_geopackage, "kml": write_kml}
