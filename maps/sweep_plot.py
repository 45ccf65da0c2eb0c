"""The share of each side's sites that a limit would catch."""

from pathlib import Path

import matplotlib
import numpy as np

from borderfield.coordination.run import country_name
from borderfield.coordination.studies.sweep import Sweep
from borderfield.maps.figures import drawing

_DASHES = ("-", "--", "-.", ":")


def plot_sweep(sweep: Sweep, path: Path) -> None:
    sides = sweep.table.groupby(["country", "neighbour"], sort=False)
    with drawing(path, 3.5 + 3.9 * len(sides), 4.8) as figure:
        panels = figure.subplots(1, len(sides), sharey=True, squeeze=False)[0]
        for axes, (_, table) in zip(panels, sides, strict=True):
            lines, first = table.groupby("line_km"), table.iloc[0]
            colours = matplotlib.colormaps["viridis"](np.linspace(0, 0.85, len(lines)))
            for index, (_, line) in enumerate(lines):
                x, share = line["limit_dbuvm"], line["coordinate_percent"]
                name = line["line"].iloc[0].replace("km", " km inside")
                marker = "o" if len(x) < 8 else ""
                axes.plot(x, share, _DASHES[index % 4], color=colours[index], marker=marker, label=name)
                axes.fill_between(
                    x,
                    share,
                    share + 100 * line["undetermined"] / line["sites"],
                    color=colours[index],
                    alpha=0.15,
                    linewidth=0,
                )
            home, neighbour = (country_name(sweep.run, first[key]) for key in ("country", "neighbour"))
            axes.set(title=f"{first['sites']:,} sites of {home}, toward {neighbour}", xlabel="Limit, dB(µV/m)")
            axes.grid(True)
            axes.legend(title="Line")
        panels[0].set_ylabel("Sites that need coordination, %")
        panels[0].set_ylim(bottom=0)
        shaded = " Shaded: undetermined, for want of terrain." * bool(sweep.table["undetermined"].any())
        figure.supxlabel(f"{sweep.description}.{shaded}", size=8, color="#44444a")
