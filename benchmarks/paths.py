"""Paths a second on one core: 30 km over real terrain, with geodesic, sea mask, sampling and antenna.

python benchmarks/paths.py [PYTHON_THAT_HAS_PYCRAF]
"""

import platform
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numba
import numpy as np
import pandas as pd
import rasterio

from borderfield.coordination.bench import open_bench
from borderfield.coordination.job import Job
from borderfield.data import DATA_DIR
from borderfield.geo.geodesy import destinations
from borderfield.propagation.catalogue import MODELS

PATHS, LENGTH_M, ROUNDS = 60_000, 30_000, 7
TILE, LONGITUDE, LATITUDE = DATA_DIR / "demo" / "N50E006.tif", 6.5, 50.5
SECTOR = {"height_m": 30, "azimuth_deg": 270, "vertical_beamwidth_deg": 10, "frequency_mhz": 773, "bandwidth_mhz": 10}
BARE = "a bare loop that only samples"


def processor() -> str:
    info = Path("/proc/cpuinfo")
    names = [line for line in info.read_text().splitlines() if "model name" in line] if info.exists() else []
    return names[0].partition(": ")[2] if names else platform.processor()


@numba.njit
def bare_loop(heights: np.ndarray, start: np.ndarray, ends: np.ndarray, profile: np.ndarray) -> float:
    """The limit: as many bilinear samples, on a straight line through one array."""
    total, flat, right, below = 0.0, heights.ravel(), np.uint64(1), np.uint64(heights.shape[1])
    for end in ends:
        across, down = (end[0] - start[0]) / (len(profile) - 1), (end[1] - start[1]) / (len(profile) - 1)
        x, y = start[0], start[1]
        for i in range(len(profile)):
            column, row = np.floor(x), np.floor(y)
            at = np.uint64(int(row) * heights.shape[1] + int(column))
            upper = flat[at] + (flat[at + right] - flat[at]) * (x - column)
            lower = flat[at + below] + (flat[at + below + right] - flat[at + below]) * (x - column)
            profile[i] = upper + (lower - upper) * (y - row)
            x, y = x + across, y + down
        total += profile[-1]
    return total


def rates(runs: dict[str, Callable[[], object]]) -> dict[str, float]:
    """The runs take turns, so that a busy spell of the machine falls on all alike. The first round warms up."""
    seconds: dict[str, list[float]] = {name: [] for name in runs}
    for _ in range(ROUNDS + 1):
        for name, run in runs.items():
            began = time.perf_counter()
            run()
            seconds[name].append(time.perf_counter() - began)
    return {name: PATHS / np.median(taken[1:]) for name, taken in seconds.items()}


def peer_rate(python: str, heights: np.ndarray) -> float:
    with tempfile.TemporaryDirectory() as folder:
        heights.astype(">i2").tofile(Path(folder, "N50E006.hgt"))
        command = [python, "-W", "ignore", Path(__file__).with_name("peer.py"), folder, str(LONGITUDE), str(LATITUDE)]
        rate, mean_km = map(float, subprocess.run(command, check=True, capture_output=True).stdout.split()[-2:])
    print(f"{'pycraf, P.452 map':32}{rate:10,.0f}   on paths of a mean {mean_km:.0f} km")
    return rate


def main(peer: str | None = None) -> None:
    # The ends are 100 m apart, as on a line.
    points = destinations(LONGITUDE, LATITUDE, np.degrees(np.arange(PATHS) * 100 / LENGTH_M), LENGTH_M)
    with rasterio.open(TILE) as source:
        heights = source.read(1).astype(np.float32)
        pixels = np.column_stack(~source.transform @ tuple(np.vstack([[LONGITUDE, LATITUDE], points]).T)) - 0.5
    site, first = (
        pd.DataFrame([SECTOR | {"longitude": LONGITUDE, "latitude": LATITUDE, "eirp_dbm": 60}]),
        np.zeros(1, int),
    )
    with open_bench(Job([site], terrain=[TILE]), threads=1) as bench:
        engine = bench.study(bench.read(site)).engine
        runs = {BARE: lambda: bare_loop(heights, pixels[0], pixels[1:], np.empty(LENGTH_M // 100 + 1))}
        for entry in MODELS.values():
            model = entry.prepare(frequency_mhz=773, time_percent=10, rx_height_m=3)
            assert engine.fields(points, first, [model], first)[1].all()
            runs[entry.title] = lambda model=model: engine.fields(points, first, [model], first)
        found = rates(runs)
    print(f"{processor()}, Python {platform.python_version()}. Paths a second:")
    for name, rate in found.items():
        print(f"{name:32}{rate:10,.0f}   {found[BARE] / rate:.1f} times the bare loop's time")
    if peer:
        print(f"Our P.452 is {found[MODELS['p452'].title] / peer_rate(peer, heights):.0f} times as fast.")


if __name__ == "__main__":
    main(*sys.argv[1:])
