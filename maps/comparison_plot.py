"""Each sector's margin under each model."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.lines import Line2D

from borderfield.coordination.studies.comparison import Comparison, most_telling_first
from borderfield.core.text import printable
from borderfield.maps import style
from borderfield.maps.figures import drawing
from borderfield.propagation.catalogue import MODELS

_MOST_ROWS = 60
# Later markers are smaller, so that equal figures all show.
_LOOKS = dict(
    zip(MODELS, (("#0072b2", "o", 8), ("#009e73", "s", 6), ("#e69f00", "^", 4), ("#cc79a7", "D", 3.5)), strict=True)
)
_DEPENDS = "#fdf0c8"
_WIDEST_DB = 60


def plot_comparison(comparison: Comparison, path: Path) -> None:
    everyone = most_telling_first(comparison)
    table = everyone.head(_MOST_ROWS)
    margins = table[[f"{model}_margin_db" for model in comparison.runs]].clip(-_WIDEST_DB, _WIDEST_DB)
    rows, depends = np.arange(len(table)), (table["depends_on_model"] == "yes").to_numpy()
    with drawing(path, 8.27, 2.0 + 0.16 * len(table)) as figure:
        axes = figure.add_subplot()
        for row in rows[depends]:
            axes.axhspan(row - 0.5, row + 0.5, color=_DEPENDS, linewidth=0)
        axes.hlines(rows, margins.min(axis=1), margins.max(axis=1), color=style.OUTLINE, linewidth=0.7)
        key = []
        for model in comparison.runs:
            (colour, marker, size), values = _LOOKS[model], margins[f"{model}_margin_db"].to_numpy()
            bound = (table[f"{model}_basis"] == "bound").to_numpy()
            open_ = (table[f"{model}_verdict"] == "undetermined").to_numpy()
            look: dict[str, Any] = {"linestyle": "", "markersize": size, "color": colour}
            axes.plot(values[~bound & ~open_], rows[~bound & ~open_], marker=marker, **look)
            axes.plot(values[~bound & open_], rows[~bound & open_], marker=marker, fillstyle="none", **look)
            axes.plot(values[bound], rows[bound], marker="4", linestyle="", color=colour, markersize=2 * size)
            key.append(Line2D([], [], marker=marker, label=MODELS[model].title, **look))
        grey: dict[str, Any] = {"linestyle": "", "color": style.INK}
        key += [
            Line2D([], [], marker="o", fillstyle="none", label="at most: terrain is missing", **grey),
            Line2D([], [], marker="4", markersize=9, label="at least: a bound", **grey),
            Line2D([], [], color=_DEPENDS, linewidth=8, label="the verdict depends on the model"),
        ]
        axes.axvline(0, color=style.VERDICT_SYMBOLS["coordinate"].colour, linewidth=1.2)
        axes.set_yticks(rows, [printable(name, 28) for name in table["sector_id"]], size=7.5)
        cut = f" Beyond ±{_WIDEST_DB} dB, it is drawn at that." * bool((margins.abs() == _WIDEST_DB).any(axis=None))
        axes.set(ylim=(len(table) - 0.5, -0.5), xlabel=f"Margin to the limit, dB. Under 0 needs coordination.{cut}")
        axes.grid(True, axis="x")
        count = int((everyone["depends_on_model"] == "yes").sum())
        shown = f"; the first {len(table)} are shown" * (len(table) < len(everyone))
        axes.set_title(f"The model decides for {count:,} of {len(everyone):,} sectors{shown}")
        figure.legend(handles=key, loc="outside lower center", ncols=4, frameon=False)
