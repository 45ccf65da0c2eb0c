"""Build data/hcm_curves.csv and data/p676_lines.csv from the tables of the reference programs.

python tools/build_model_tables.py HCM_CURVES.csv OXYGEN_LINES.csv WATER_VAPOUR_LINES.csv
"""

import sys
from pathlib import Path

import pandas as pd

DATA = Path(__file__).parents[1] / "data"
HCM_CREDIT = """\
# The HCM Agreement's curves for 2000 MHz over land: dB(uV/m) for 1 kW e.r.p. A row per curve, a column per km.
# As in the official program, version 7.21.5, by Peter Benner and Gottfried Harasek.
"""
LINES_CREDIT = """\
# Recommendation ITU-R P.676-11, Annex 1: a row per quantity, a column per spectral line.
# The work of ITU-R Study Group 3, as tabulated in Py452 by Ivica Stevanovic (OFCOM, Switzerland).
"""


def main(hcm: Path, oxygen: Path, water: Path) -> None:
    table = pd.read_csv(hcm).query("freq_mhz == 2000 and path == 'land'").drop(columns=["freq_mhz", "path"])
    long = table.melt(["time_pct", "distance_km"], var_name="h1_m").rename(columns={"time_pct": "time_percent"})
    long["h1_m"] = long["h1_m"].str[1:].astype(float)
    curves = long.pivot(index=["time_percent", "h1_m"], columns="distance_km", values="value")
    (DATA / "hcm_curves.csv").write_text(HCM_CREDIT + curves.to_csv(lineterminator="\n"), encoding="utf-8")
    rows = [
        ",".join(map(str, [gas, name, *values])) + "\n"
        for gas, path in (("oxygen", oxygen), ("water", water))
        for name, values in pd.read_csv(path).items()
    ]
    (DATA / "p676_lines.csv").write_text(LINES_CREDIT + "".join(rows), encoding="utf-8")


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:4]))
