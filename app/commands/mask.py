"""`borderfield mask`."""

import csv
import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING

from borderfield.commands import options

if TYPE_CHECKING:
    from borderfield.masks.mask import Mask


def chosen_mask(
    block: str,
    terminal: bool,
    sdl: str | None,
    ppdr: str | None,
    m2m: bool,
    narrowband: bool,
    pmse: list[str] | None,
    cap: float | None,
) -> tuple["Mask", str]:
    """The mask that the options describe, and its title."""
    from borderfield.masks.mask import base_station_mask, terminal_mask
    from borderfield.masks.plan import Band, BandPlan

    microphones = tuple(map(Band.parse, pmse or ()))
    plan = BandPlan(Band.parse(sdl) if sdl else None, ppdr and ppdr.lower(), m2m, microphones, narrowband, cap)
    band = Band.parse(block)
    title = f"{'Terminal' if terminal else 'Base station'} in {band} MHz, plan {plan}: Decision (EU) 2016/687"
    return (terminal_mask if terminal else base_station_mask)(band, plan), title


def print_rows(rows: Sequence[Sequence[object]], title: str, as_csv: bool) -> None:
    from borderfield.core.text import aligned

    cells = [
        [("" if cell is None or cell != cell else f"{cell:g}" if isinstance(cell, float) else cell) for cell in row]
        for row in rows
    ]
    if as_csv:
        csv.writer(sys.stdout, lineterminator="\n").writerows(cells)
    else:
        numeric = [index for index, cell in enumerate(rows[1]) if not isinstance(cell, str)]
        print(title, "", *aligned(cells, numeric), sep="\n")


def mask(
    block: options.Block,
    terminal: options.Terminal = False,
    sdl: options.Sdl = None,
    ppdr: options.Ppdr = None,
    m2m: options.M2m = False,
    narrowband: options.Narrowband = False,
    pmse: options.Pmse = None,
    cap: options.Cap = None,
    csv: options.Csv = False,
    plot: options.Plot = None,
) -> None:
    """Print the block edge mask of a block.

    Example: borderfield mask --block 758-768 --sdl 738-753 --ppdr 2x5 --plot mask.png
    """
    stretches, title = chosen_mask(block, terminal, sdl, ppdr, m2m, narrowband, pmse, cap)
    if plot:
        from borderfield.maps.spectra import plot_mask

        plot_mask(plot, title, stretches)
    print_rows([stretches[0]._fields, *stretches], title, csv)
    if not csv:
        print("\nLimits are mean e.i.r.p. (for a mobile terminal, total radiated power). Elsewhere, none is set.")
        if terminal:
            print("The in-block limit has a tolerance of 2 dB, and may be relaxed for fixed terminals.")
    if any(stretch.table is None for stretch in stretches):
        print("The Decision has no mask for sending in 788-791 MHz. Table 4's steps are assumed.", file=sys.stderr)
