"""Build data/p1546_curves.csv from the long table of the Recommendation's Figures 1 to 24.

python tools/build_curves.py TABLE.csv    # columns f_MHz, path, t_pct, d_km, h1_m, E_dBuVm
"""

import sys
from pathlib import Path

import pandas as pd

CREDIT = """\
# Recommendation ITU-R P.1546-6, Figures 1 to 24: dB(uV/m) for 1 kW e.r.p. A row per curve, a column per km.
# The work of ITU-R Study Group 3, as tabulated in Py1546 by Ivica Stevanovic (OFCOM, Switzerland).
"""


def main(source: Path) -> None:
    names = {"path": "surface", "t_pct": "time_percent", "f_MHz": "frequency_mhz"}
    table = pd.read_csv(source).rename(columns=names)
    # One figure serves both seas at 50 % of time.
    shared = table[table["surface"] == "sea"]
    table = pd.concat([table.drop(shared.index), shared.assign(surface="cold_sea"), shared.assign(surface="warm_sea")])
    curves = table.pivot(index=[*names.values(), "h1_m"], columns="d_km", values="E_dBuVm")
    target = Path(__file__).parents[1] / "data" / "p1546_curves.csv"
    target.write_text(CREDIT + curves.to_csv(lineterminator="\n"), encoding="utf-8")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
