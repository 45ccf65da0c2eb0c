"""What all drawn figures share: their settings, and saving them."""

import contextlib
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from borderfield.core.errors import InputError
from borderfield.core.files import replacing
from borderfield.maps import style

_FORMATS = (".png", ".svg", ".pdf")
_SETTINGS: Any = {
    # A dollar sign in a site's name is no formula.
    "text.parse_math": False,
    "font.family": "DejaVu Sans",
    "font.size": 9,
    "axes.titlesize": 11,
    "axes.titlelocation": "left",
    "axes.titleweight": "bold",
    "axes.edgecolor": style.OUTLINE,
    "grid.color": "#e3e3de",
    "legend.fontsize": 8,
    "legend.framealpha": 0.95,
    "pdf.fonttype": 42,
    "svg.hashsalt": "borderfield",
}


@contextlib.contextmanager
def drawing(path: Path, width_in: float, height_in: float, *, layout: str | None = "constrained") -> Iterator[Figure]:
    """Yield a figure, and save it in the format that the file's name asks for."""
    if path.suffix.lower() not in _FORMATS:
        raise InputError(f"{path}: a picture's name must end in {', '.join(_FORMATS)}.")
    with matplotlib.rc_context(_SETTINGS), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure(figsize=(width_in, height_in), layout=layout)  # type: ignore[arg-type]
        yield figure
        with replacing(path) as draft:
            figure.savefig(draft, dpi=200)
