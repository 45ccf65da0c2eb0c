"""What surrounds a printed map's content: graticule, scale bar, north arrow, and labels that keep apart."""

import math

import numpy as np
import pyproj
from matplotlib import patheffects
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import Bbox

from borderfield.core.projections import from_wgs84, to_wgs84
from borderfield.maps import style

HALO = [patheffects.withStroke(linewidth=2.2, foreground="white", alpha=0.85)]
# Offsets in points and alignments, in the order that cartographers prefer.
_AROUND = [(6, 2, "left", "bottom"), (-6, 2, "right", "bottom"), (6, -2, "left", "top"), (-6, -2, "right", "top")]
_AROUND += [(0, 7, "center", "bottom"), (0, -7, "center", "top")]


class Labels:
    """Places each text where it touches nothing placed before it, or leaves it out."""

    def __init__(self, axes: Axes) -> None:
        self._axes = axes
        self.taken: list[Bbox] = []

    def reserve(self, x: float, y: float, half_points: float) -> None:
        centre, half = self._axes.transData.transform((x, y)), half_points * self._axes.figure.dpi / 72
        self.taken.append(Bbox([centre - half, centre + half]))

    def place(self, text: str, x: float, y: float, *, centred: bool = False, **look: object) -> bool:
        frame = self._axes.get_window_extent()
        for across, up, horizontal, vertical in [(0, 0, "center", "center")] if centred else _AROUND:
            label = self._axes.annotate(
                text, (x, y), (across, up), textcoords="offset points", ha=horizontal, va=vertical
            )
            label.set(path_effects=HALO, zorder=9, **look)
            box = label.get_window_extent().padded(1)
            if frame.contains(*box.min) and frame.contains(*box.max) and not box.count_overlaps(self.taken):
                self.taken.append(box)
                return True
            label.remove()
        return False


def graticule(axes: Axes, crs: pyproj.CRS) -> None:
    """Faint meridians and parallels, named where they meet the bottom and left edges."""
    (left, right), (bottom, top) = axes.get_xlim(), axes.get_ylim()
    x, y = np.meshgrid(np.linspace(left, right, 40), np.linspace(bottom, top, 40))
    lon, lat = to_wgs84(crs, x, y)
    for degrees, edge, along, axis, letters in (
        (lon, lon[0], x[0], axes.xaxis, "WE"),
        (lat, lat[:, 0], y[:, 0], axes.yaxis, "SN"),
    ):
        levels = np.asarray(MaxNLocator(6, steps=[1, 2, 5, 10]).tick_values(degrees.min(), degrees.max())).round(6)
        axes.contour(x, y, degrees, levels, colors=style.INK, linewidths=0.25, linestyles="solid", alpha=0.3, zorder=3)
        seen = levels[(edge[0] < levels) & (levels < edge[-1])]
        axis.set_ticks(np.interp(seen, edge, along), [f"{abs(value):g}° {letters[int(value >= 0)]}" for value in seen])
    axes.tick_params(labelsize=7, length=2, colors="#55555c")
    axes.tick_params(axis="y", labelrotation=90)
    for label in axes.get_yticklabels():
        label.set_verticalalignment("center")


def scale_bar(axes: Axes, labels: Labels) -> None:
    (left, right), (bottom, top) = axes.get_xlim(), axes.get_ylim()
    power = 10 ** math.floor(math.log10((right - left) / 4))
    length = max(step * power for step in (1, 2, 5) if step * power <= (right - left) / 4)
    x, y, height = left + 0.03 * (right - left), bottom + 0.03 * (top - bottom), 0.008 * (top - bottom)
    for index, colour in enumerate((style.INK, "white")):
        look = {"facecolor": colour, "edgecolor": style.INK, "linewidth": 0.6, "zorder": 10}
        axes.add_patch(Rectangle((x + index * length / 2, y), length / 2, height)).set(**look)
    for share in (0, 0.5, 1):
        text = f"{share * length / 1000:g}{' km' * (share == 1)}"
        axes.text(
            x + share * length, y + 1.5 * height, text, ha="center", va="bottom", size=7, path_effects=HALO, zorder=10
        )
    labels.taken.append(Bbox.from_extents(left, bottom, x + 1.2 * length, y + 5 * height).transformed(axes.transData))


def north_arrow(axes: Axes, crs: pyproj.CRS, labels: Labels) -> None:
    """It points to true north from where it stands."""
    tail = axes.transData.inverted().transform(axes.transAxes.transform((0.955, 0.89)))
    lon, lat = to_wgs84(crs, tail[:1], tail[1:])
    way = np.ravel(from_wgs84(crs, lon, lat + 0.01)) - tail
    tip = tail + way / np.hypot(*way) * 0.06 * np.ptp(axes.get_ylim())
    arrow = {"arrowstyle": "-|>", "color": style.INK, "linewidth": 1, "shrinkA": 0, "shrinkB": 0}
    axes.annotate("", (tip[0], tip[1]), (tail[0], tail[1]), arrowprops=arrow, zorder=10)
    axes.text(tip[0], tip[1], "N", ha="center", va="bottom", weight="bold", path_effects=HALO, zorder=10)
    labels.taken.append(Bbox.from_extents(0.93, 0.88, 1, 1).transformed(axes.transAxes))
