"""A field's raster as a map layer: classes of colour, and the contours of the limits."""

import io
from typing import NamedTuple

import numpy as np
import shapely
from PIL import Image, ImageColor

from borderfield.coordination.coverage import Coverage
from borderfield.core.projections import to_wgs84
from borderfield.core.units import Array, Floats
from borderfield.geo.border_archive import Extent
from borderfield.geo.relief import mercator_grid
from borderfield.maps import style

_STEP_DB = 10
UNKNOWN = ("unknown", "#b9b9b9")


class FieldLayer(NamedTuple):
    title: str
    png: bytes  # in Web Mercator
    extent: Extent
    classes: list[tuple[str, str]]  # label and colour
    contours: dict[float, shapely.MultiLineString]


def _classes(coverage: Coverage) -> dict[float, str]:
    """Each colour by the level at which it starts."""
    if coverage.levels:
        return dict(zip(coverage.levels, style.ZONE_COLOURS, strict=True))
    return {coverage.limits_dbuvm[0] + _STEP_DB * (at - 2): colour for at, colour in enumerate(style.FIELD_COLOURS)}


def colours_at(coverage: Coverage, longitude: Floats, latitude: Floats) -> Array:
    """RGBA bytes; clear under the lowest class and outside the raster's area."""
    values, (west, south, east, north) = coverage.at(longitude, latitude), coverage.extent
    palette = np.array(
        [ImageColor.getcolor(c, "RGBA") for c in ("#0000", *_classes(coverage).values(), UNKNOWN[1])], dtype=np.uint8
    )
    index = np.where(np.isnan(values), -1, np.searchsorted(list(_classes(coverage)), values, "right"))
    colours: Array = palette[
        index * ((west <= longitude) & (longitude <= east) & (south <= latitude) & (latitude <= north))
    ]
    return colours


def field_layer(coverage: Coverage) -> FieldLayer:
    from contourpy import contour_generator

    picture = io.BytesIO()
    grid = mercator_grid(coverage.extent, min(3 * max(coverage.dbuvm.shape), 2400))
    Image.fromarray(colours_at(coverage, *grid)).save(picture, "PNG")
    contours = {level: shapely.MultiLineString() for level in coverage.limits_dbuvm}
    if min(coverage.dbuvm.shape) > 1:
        generator = contour_generator(
            z=np.ma.masked_invalid(coverage.dbuvm.clip(min=-np.inf if coverage.levels else -200)), line_type="Separate"
        )
        for level in contours:
            # A ring around one or two pixels would only be a blot.
            lines = shapely.MultiLineString([np.asarray(line) for line in generator.lines(level) if len(line) > 9])
            contours[level] = shapely.transform(
                lines, lambda p: np.column_stack(to_wgs84(coverage.crs, *(coverage.transform @ tuple(p.T + 0.5))))
            )
    classes = [(f">{level:g}", colour) for level, colour in _classes(coverage).items()]
    if coverage.levels:
        classes[0] = f"<{coverage.levels[1]:g}", classes[0][1]
    classes += [UNKNOWN] * bool(np.isnan(coverage.dbuvm).any())
    return FieldLayer(coverage.description, picture.getvalue(), coverage.extent, classes, contours)
