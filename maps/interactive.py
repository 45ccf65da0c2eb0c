"""The interactive map: one HTML file that needs no network."""

import json
from importlib.resources import files
from pathlib import Path

import folium

from borderfield.coordination.run import Run
from borderfield.maps.field_layer import FieldLayer
from borderfield.maps.payload import payload

_HERE = Path(__file__).parent
_SCRIPTS = ("model.js", "layers.js", "panels.js")
_HEAD = "<!--borderfield-->"


def _leaflet(name: str) -> str:
    text = (files("js_lib_leaflet") / "static" / "js_lib_leaflet" / name).read_text(encoding="utf-8")
    return text.split("//# sourceMappingURL")[0]


def interactive_map(run: Run, field: FieldLayer | None = None, tiles: str | None = None) -> str:
    """With `tiles`, an address with {z}, {x} and {y}, the page offers them as a background that is off at first."""
    base = folium.Map(tiles=None, prefer_canvas=True, zoom_snap=0.25, min_zoom=3, max_zoom=17, zoom_control=False)
    base.default_js, base.default_css, base.glyphicons_css = [], [], ""
    page = base.get_root()
    assert isinstance(page, folium.Figure)
    page.title = "Cross-border coordination"
    page.header.add_child(folium.Element(_HEAD))
    # folium runs whatever it is given as a template, so users' text goes in only after it has finished.
    before, _, after = str(page.render()).partition(_HEAD)
    styles = _leaflet("leaflet.css") + (_HERE / "map.css").read_text(encoding="utf-8")
    head = f'<link rel="icon" href="data:,"><style>{styles}</style><script>{_leaflet("leaflet.js")}</script>'
    data = json.dumps(payload(run, field, tiles), separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")
    code = "\n".join((_HERE / name).read_text(encoding="utf-8") for name in _SCRIPTS)
    body = (
        f'<script type="application/json" id="run">{data}</script>\n'
        f'<script>"use strict";\n{code}\nwindow.borderfield = start({base.get_name()});</script>\n'
    )
    return before + head + after.replace("</html>", "") + body + "</html>\n"
