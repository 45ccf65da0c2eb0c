"""Whole commands, from file to map. The national ones need ../shared.

python benchmarks/whole_runs.py WORK_FOLDER
"""

import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd

REAL = Path(__file__).parents[2] / "shared" / "real"
ONE_SITE = "latitude,longitude,height_m,frequency_mhz,bandwidth_mhz,eirp_dbm\n50.56,6.265,35,773,10,61\n"


def timed(label: str, *arguments: object, cache: Path | None = None) -> float:
    began, environment = time.perf_counter(), os.environ | ({"BORDERFIELD_CACHE": str(cache)} if cache else {})
    command = [sys.executable, "-m", "borderfield", *map(str, arguments)]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, env=environment)
    _, status, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - began
    assert status == 0, command
    if label:
        print(f"{label:58}{seconds:7.1f} s{usage.ru_maxrss / 2**20:6.2f} GB", flush=True)
    return seconds


def small(folder: Path) -> None:
    shutil.rmtree(folder / "cache", ignore_errors=True)
    (folder / "one.csv").write_text(ONE_SITE)
    timed("--help", "--help")
    for label in ("The demo, first run", "The demo"):
        timed(label, "demo", "--out", folder / "demo", cache=folder / "cache")
    for label in ("", "One site, all neighbours"):
        timed(label, "check", folder / "one.csv", "--out", folder / "one", cache=folder / "cache")


def national(folder: Path) -> None:
    if not (folder / "sites.csv").exists():
        # In a process of its own, because a child's peak memory starts at its parent's.
        subprocess.run([sys.executable, Path(__file__).with_name("national_inputs.py"), REAL, folder], check=True)
    sectors = pd.read_csv(folder / "sites.csv", dtype=str)
    site = sectors.index // 3
    parts = {"tenth": site % 10 == 0, "few": site % 1000 == 0, "west": sectors["longitude"].astype(float) < 17}
    for name, chosen in parts.items():
        sectors[chosen].to_csv(folder / f"{name}.csv", index=False)

    def check(label: str, sites: str, *more: object, terrain: str = "terrain", out: str = "run") -> float:
        options = "--terrain", folder / terrain, "--country", "PL", "--out", folder / out
        return timed(label, "check", folder / f"{sites}.csv", *options, *more, cache=folder / "cache")

    check("A tenth of the sites, making the lines", "tenth")
    tenth = check("A tenth of the sites", "tenth")
    two = check(f"All {len(sectors):,} sectors, 2 threads", "sites", "--threads", 2, out="all")
    one = check("The same, 1 thread", "sites", "--threads", 1)
    check(f"The {parts['west'].sum():,} sectors west of 17° E, on 30 m terrain", "west", terrain="fine")
    few = check("Every thousandth site", "few")
    exhaustive = check("The same, --exhaustive", "few", "--exhaustive")
    verdicts = [pd.read_csv(folder / name / "sector_verdicts.csv")["verdict"] for name in ("all", "run")]
    assert verdicts[0][parts["few"]].tolist() == verdicts[1].tolist()
    per_sector = (exhaustive - few) / parts["few"].sum() / (two / len(sectors))
    print(f"Two threads are {one / two:.2f} times one. Ten times the sectors take {two / tenth:.1f} times as long.")
    print(f"A sector takes {per_sector:,.0f} times as long with --exhaustive, for the same verdict.")


if __name__ == "__main__":
    work = Path(sys.argv[1])
    work.mkdir(parents=True, exist_ok=True)
    small(work)
    if REAL.exists():
        national(work)
