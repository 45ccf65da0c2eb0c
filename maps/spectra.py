"""Plots of masks and spectra, as densities per MHz so that limits in different bandwidths can be compared."""

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from borderfield.maps import style
from borderfield.maps.figures import drawing
from borderfield.masks.compliance import FAIL, NOT_MEASURED, Comparison
from borderfield.masks.mask import Mask, Stretch
from borderfield.masks.trace import Trace

_BLUE, _RED = (style.VERDICT_SYMBOLS[name].colour for name in ("clear", "coordinate"))
# The limit for television runs on unchanged to 470 MHz.
_LOWEST_SHOWN_MHZ = 680


def per_mhz(stretch: Stretch) -> float:
    return stretch.limit_dbm - 10 * math.log10(stretch.bandwidth_mhz)


def draw_mask(axes: Axes, mask: Mask, *, labelled: bool = True) -> None:
    x: list[float] = []
    y: list[float] = []
    for stretch in mask:
        gap = [math.nan] if x and x[-1] != stretch.low_mhz else []
        x += [*gap, *stretch.band]
        y += [*gap, per_mhz(stretch), per_mhz(stretch)]
        if labelled:
            text = f"{stretch.limit_dbm:g} / {stretch.bandwidth_mhz:g}".replace("-", "−")
            middle = (max(stretch.low_mhz, _LOWEST_SHOWN_MHZ) + stretch.high_mhz) / 2
            text += f"  T{stretch.table}" if stretch.table else "  assumed"
            place = {"xytext": (0, 4), "textcoords": "offset points", "ha": "center", "va": "bottom"}
            axes.annotate(text, (middle, per_mhz(stretch)), rotation=90, fontsize=7, **place)  # type: ignore[arg-type]
    axes.plot(
        x, y, color=style.INK, linewidth=1.4, label="mask (dBm / MHz of bandwidth, and table)" if labelled else "mask"
    )
    axes.set(
        xlim=(_LOWEST_SHOWN_MHZ, mask[-1].high_mhz + 4), xlabel="Frequency, MHz", ylabel="E.i.r.p. density, dBm/MHz"
    )
    axes.set_ylim(np.nanmin(y) - 15, np.nanmax(y) + 28)
    axes.grid(True)
    axes.set_axisbelow(True)


def plot_mask(path: Path, title: str, mask: Mask, trace: Trace | None = None, found: Sequence[Comparison] = ()) -> None:
    with drawing(path, 11, 5.5) as figure:
        axes = figure.subplots()
        draw_mask(axes, mask)
        if trace:
            edges, density = trace.density()
            axes.stairs(
                10 * np.log10(density), edges, baseline=None, color=_BLUE, linewidth=0.8, label="spectrum, one antenna"
            )
            axes.set_ylim(bottom=min(axes.get_ylim()[0], 10 * np.log10(np.nanquantile(density, 0.02)) - 5))
        for result, look in (
            (FAIL, {"facecolor": _RED, "alpha": 0.25}),
            (NOT_MEASURED, {"facecolor": "none", "hatch": "///", "edgecolor": "#d0d0ca"}),
        ):
            for index, one in enumerate(one for one in found if one.result == result):
                axes.axvspan(*one.stretch.band, linewidth=0, zorder=0, label=None if index else result, **look)
        axes.set_title(title)
        axes.legend(loc="upper left")
