"""The plot of a comparison: each sector's margin under each model."""

import textwrap
from itertools import zip_longest
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from borderfield.coordination.outcomes import CLEAR, COORDINATE
from borderfield.coordination.studies.comparison import (
    BOUND,
    COMPUTED,
    MAYBE,
    PARTIAL,
    YES,
    Comparison,
    dependent_first,
    sector_margins,
)
from borderfield.core.text import printable
from borderfield.maps import style
from borderfield.maps.figures import drawing
from borderfield.propagation.catalogue import MODELS

# Beyond this many sectors, only the first are named, and a second panel shows them all.
MOST_NAMED = 60
_ROW_IN = 0.24
# Okabe and Ito's colours. A model keeps its look whichever others are compared.
_LOOKS = dict(zip(MODELS, [("#0072b2", "o"), ("#d55e00", "s"), ("#009e73", "D"), ("#a82a86", "^")], strict=True))
_GROUPS = {
    YES: ("Depends on the model", "#fde8d8"),
    MAYBE: ("May depend on it: terrain is missing", "#fbf7cf"),
    COORDINATE: ("To coordinate under every model", "#efefec"),
    CLEAR: ("Clear under every model", "#ffffff"),
}
# What the key says, and the side on which the true margin lies.
_BASES = {
    COMPUTED: ("computed", 0),
    BOUND: ("a bound: the margin is at least this", 1),
    PARTIAL: ("part of the line lacks terrain: at most this", -1),
}


def plot_comparison(comparison: Comparison, path: Path) -> None:
    order = dependent_first(comparison)
    depends = comparison.sectors["depends_on_model"]
    groups = depends.where(depends.isin([YES, MAYBE]), comparison.per_model("verdict").iloc[:, 0])[order]
    crowded = len(order) > MOST_NAMED
    named = groups.head(MOST_NAMED * 2 // 3) if crowded else groups
    with drawing(path, 14 if crowded else 10, 2.6 + _ROW_IN * (len(named) + named.nunique())) as figure:
        panels = figure.subplots(1, 1 + crowded, squeeze=False)[0]
        _panel(panels[0], comparison, named, groups.value_counts(), named=True)
        if crowded:
            _panel(panels[1], comparison, groups, groups.value_counts(), named=False)
            panels[0].set_title(f"The first {len(named)}", size=9)
            panels[1].set_title(f"All {len(order):,}, in the same order", size=9)
        _surround(figure, comparison)


def _panel(axes: Axes, comparison: Comparison, groups: pd.Series, counts: pd.Series, *, named: bool) -> None:
    """`groups` holds the sectors to draw, from the top down, each with its group."""
    rows = groups.index
    heading = 1.0 if named else len(rows) / 40
    y = np.arange(len(rows)) + heading * (groups != groups.shift()).cumsum().to_numpy()
    for group in groups.unique():
        title, colour = _GROUPS[group]
        own = y[groups == group]
        axes.axhspan(own[0] - heading - 0.5, own[-1] + 0.5, color=colour, linewidth=0, zorder=0)
        axes.text(
            0.006,
            own[0] - 0.5 - heading / 2,
            f"{title} ({counts[group]:,})",
            transform=axes.get_yaxis_transform(),
            va="center",
            weight="bold",
            bbox={"facecolor": colour, "linewidth": 0, "pad": 1},
        )
    margins, bases = (table.loc[rows] for table in sector_margins(comparison))
    low, high = np.nanmin(margins.to_numpy(float), initial=-5), np.nanmax(margins.to_numpy(float), initial=5)
    room = (high - low) * 0.05
    size = 5.5 if named else float(np.clip(70 / np.sqrt(len(rows)), 1.6, 4.5))
    # Each model has its own height within a row, so that equal margins do not hide each other.
    for model, shift in zip(comparison.runs, np.linspace(-0.22, 0.22, len(comparison.runs)), strict=True):
        for basis, (_, side) in _BASES.items():
            chosen = (bases[model] == basis).to_numpy()
            x, height = margins[model].to_numpy()[chosen], y[chosen] + shift
            axes.plot(x, height, **_marker(*_LOOKS[model], basis, size))
            if named and side:
                _arrows(axes, x, height, side * room * 0.55, _LOOKS[model][0])
    axes.axvline(0, color=style.INK, linewidth=1, zorder=1.8)
    axes.set(xlim=(low - room, high + room), ylim=(y[-1] + 0.5 + 0.3 * heading, -0.5), yticks=[])
    axes.set_xlabel("Margin, dB: the limit less the field. Under 0, the limit is exceeded")
    axes.tick_params(axis="x", top=True, labeltop=len(rows) > 20)
    axes.grid(True, color="#d5d5cf", linewidth=0.5)
    axes.set_axisbelow(True)
    if named:
        axes.set_yticks(y, _names(comparison.sectors)[rows].tolist(), size=8)
        for label, group in zip(axes.get_yticklabels(), groups, strict=True):
            label.set_fontweight("bold" if group == YES else "normal")
        for height in y[margins.isna().all(axis=1)]:
            axes.text(room / 3, height, "no margin", va="center", size=7, color=style.OUTLINE)


def _arrows(axes: Axes, x: Any, y: Any, length: float, colour: str) -> None:
    axes.hlines(y, x, x + length, color=colour, linewidth=0.7, zorder=1.9)
    axes.plot(x + length, y, linestyle="", marker="4" if length > 0 else "3", color=colour, markersize=5, mew=0.7)


def _marker(colour: str, shape: str, basis: str, size: float) -> dict[str, Any]:
    return {
        "linestyle": "",
        "marker": shape,
        "markersize": size * (0.85 if shape in "sD" else 1),
        "color": colour,
        "markerfacecolor": "white" if basis == BOUND else colour,
        "markerfacecoloralt": "white",
        "markeredgewidth": size / 7,
        "fillstyle": "left" if basis == PARTIAL else "full",
    }


def _names(sectors: pd.DataFrame) -> "pd.Series[str]":
    """A sector's id, with its site and carrier where the id alone would not tell it from another."""
    names = sectors["sector_id"].map(_shortened)
    lacks_site = sectors.groupby("sector_id")["site_id"].transform("nunique") > 1
    names = names.mask(lacks_site, sectors["site_id"].map(_shortened) + " / " + names)
    return names.mask(names.duplicated(keep=False), names + sectors["frequency_mhz"].map(", {:g} MHz".format))


def _shortened(name: str) -> str:
    """Ids mostly differ at their end."""
    return printable(name if len(name) <= 26 else f"{name[:14]}…{name[-11:]}")


def _surround(figure: Figure, comparison: Comparison) -> None:
    """The title, the key and the standing of the limits."""
    depends = comparison.sectors["depends_on_model"]
    title = f"Sectors whose verdict depends on the model: {(depends == YES).sum():,} of {len(depends):,}"
    title += f", and {(depends == MAYBE).sum():,} more may" * bool((depends == MAYBE).any())
    figure.suptitle(title, x=0.01, ha="left", size=13, weight="bold")
    models = [Line2D([], [], label=MODELS[one].title, **_marker(*_LOOKS[one], COMPUTED, 7)) for one in comparison.runs]
    bases = [Line2D([], [], label=text, **_marker(style.LINE, "o", basis, 7)) for basis, (text, _) in _BASES.items()]
    # A legend fills column by column: this sets the models in one row and the bases in another.
    keys = list(zip_longest(models, bases, fillvalue=Line2D([], [], linestyle="", label=" ")))
    record = next(iter(comparison.runs.values())).record
    notes = [f"Limits: {one['name']}. Standing: {one['standing']}." for one in record["agreements"]]
    notes += [f"Only toward {', '.join(codes)}." for codes in [record["settings"]["neighbours"]] if codes]
    figure.legend(
        handles=[key for column in keys for key in column],
        loc="outside lower center",
        ncols=len(keys),
        frameon=False,
        title=textwrap.fill(printable(" ".join(notes), 400), 150),
        title_fontsize=7.5,
    )
