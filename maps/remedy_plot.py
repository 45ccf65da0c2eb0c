"""What each kind of change would cost each failing sector."""

from pathlib import Path

import numpy as np

from borderfield.coordination.outcomes import SETTLED
from borderfield.coordination.studies.changes import KINDS
from borderfield.coordination.studies.remedy import Remedies
from borderfield.core.text import printable
from borderfield.maps import style
from borderfield.maps.figures import drawing

_MOST_ROWS = 50
_LOOKS = (("#d55e00", "v"), ("#0072b2", "s"), ("#009e73", "D"), ("#e69f00", "^"), ("#cc79a7", "o"))


def plot_remedies(remedies: Remedies, path: Path) -> None:
    everyone = remedies.chosen.assign(left=~remedies.chosen["verdict"].isin(SETTLED))
    table = everyone.sort_values(["left", "coverage_lost_percent"], ascending=False, kind="stable").head(_MOST_ROWS)
    rows = np.arange(len(table))
    with drawing(path, 9.5, 1.7 + 0.24 * len(table)) as figure:
        axes = figure.add_subplot()
        axes.barh(rows, table["coverage_lost_percent"], 0.6, color="#d8d8d2", label="the chosen way")
        for kind, (colour, marker) in zip(KINDS, _LOOKS, strict=True):
            own = remedies.options[remedies.options["kind"] == kind].set_index("sector")["coverage_lost_percent"]
            name = "PCI" if kind == "pci" else kind
            axes.plot(own.reindex(table["sector"]), rows, marker, color=colour, markersize=5, label=f"{name} alone")
        axes.set_yticks(rows, [printable(name, 28) for name in table["sector_id"]], size=8)
        said = table["change"].mask(table["left"], "nothing within the limits clears it")
        axes.secondary_yaxis("right").set_yticks(rows, said, size=8, color=style.INK)
        axes.set(ylim=(len(table) - 0.5, -0.5), xlim=(-2, 102), xlabel="Share of its coverage at home that it loses, %")
        axes.grid(True, axis="x")
        axes.set_axisbelow(True)
        axes.set_title(
            "What it costs to clear each sector" + f": the first {len(table)}" * (len(table) < len(everyone))
        )
        figure.legend(loc="outside lower center", ncols=6, frameon=False)
