"""`borderfield spectrum`."""

from collections import Counter
from pathlib import Path
from typing import Annotated

import typer

from borderfield.commands import options
from borderfield.commands.mask import chosen_mask, print_rows
from borderfield.commands.options import option
from borderfield.core.errors import require_range
from borderfield.core.files import refuse_overwriting


def spectrum(
    file: Annotated[Path, typer.Argument(metavar="TRACE", help="An analyser's CSV: frequency and level in dBm.")],
    block: options.Block,
    rbw_khz: Annotated[
        float | None, option("--rbw-khz", "KHZ", "The resolution bandwidth, if the file lacks it.")
    ] = None,
    offset_db: Annotated[float, option("--offset-db", "DB", "Added to the levels to make them e.i.r.p.")] = 0.0,
    tx_antennas: Annotated[
        int, option("--tx-antennas", "N", "Antennas in the cell, for limits per cell; 1 by default.")
    ] = 1,
    terminal: options.Terminal = False,
    sdl: options.Sdl = None,
    ppdr: options.Ppdr = None,
    m2m: options.M2m = False,
    narrowband: options.Narrowband = False,
    pmse: options.Pmse = None,
    cap: options.Cap = None,
    csv: options.Csv = False,
    plot: options.Plot = None,
    strict: Annotated[bool, option("--strict", None, "Exit with status 1 unless every stretch passes.")] = False,
) -> None:
    """Hold one antenna's spectrum against the mask.

    Example: borderfield spectrum trace.csv --block 758-768 --rbw-khz 100 --offset-db 15 --plot trace.png
    """
    from borderfield.masks.compliance import FAIL, NOT_MEASURED, PASS, compare
    from borderfield.masks.trace import read_trace

    require_range("--tx-antennas", tx_antennas, 1, 1024)
    stretches, title = chosen_mask(block, terminal, sdl, ppdr, m2m, narrowband, pmse, cap)
    trace = read_trace(file, rbw_khz=rbw_khz, offset_db=offset_db)
    found = compare(trace, stretches, tx_antennas)
    if plot:
        from borderfield.maps.spectra import plot_mask

        refuse_overwriting([file], [plot])
        plot_mask(plot, title, stretches, trace, found)
    header = ["low_mhz", "high_mhz", "limit_dbm", "bandwidth_mhz", "per", "table", *found[0]._fields[1:]]
    rows = [[*one.stretch[:5], one.stretch.table, *(round(float(v), 2) for v in one[1:5]), one.result] for one in found]
    print_rows([header, *rows], title, csv)
    counts = Counter(one.result for one in found)
    if not csv:
        print(f"\n{counts[FAIL]} fail, {counts[PASS]} pass, {counts[NOT_MEASURED]} not measured.")
        if counts[NOT_MEASURED]:
            print(f"To pass, a stretch needs points all across it, at most {1000 * trace.rbw_mhz:g} kHz apart.")
    if strict and (counts[FAIL] or counts[NOT_MEASURED]):
        raise typer.Exit(1)
