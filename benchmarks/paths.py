"""P.1546 paths per second on one core: 30 km paths over real terrain, with geodesic, sea mask and sampling."""

import platform
import time
from pathlib import Path

import numpy as np
import pandas as pd

from borderfield.coordination.engine import Engine
from borderfield.coordination.job import Job
from borderfield.coordination.loading import load_agreements, load_sites
from borderfield.data import DATA_DIR
from borderfield.geo.geodesy import GEOD
from borderfield.geo.terrain import Terrain
from borderfield.propagation.p1546.compiled import prepare

PATHS, LENGTH_M, REPEATS = 200_000, 30_000, 5
SITE = {"latitude": 50.5, "longitude": 6.5, "height_m": 30, "azimuth_deg": 270, "vertical_beamwidth_deg": 10}
CARRIER = {"frequency_mhz": 773, "bandwidth_mhz": 10, "eirp_dbm": 60}


def processor() -> str:
    info = Path("/proc/cpuinfo")
    names = [line for line in info.read_text().splitlines() if "model name" in line] if info.exists() else []
    return names[0].partition(": ")[2] if names else platform.processor()


def main() -> None:
    job = Job([pd.DataFrame([SITE | CARRIER])])
    terrain = Terrain([DATA_DIR / "demo" / "N50E006.tif"], job.borders.land)
    engine = Engine(load_sites(job, load_agreements(job)).sectors, terrain, threads=1)
    model = prepare(frequency_mhz=773, time_percent=10, rx_height_m=3)
    first = np.zeros(1, dtype=int)
    start = np.full((2, PATHS), [[SITE["longitude"]], [SITE["latitude"]]])
    orders = {
        "100 m apart, as on a line": np.degrees(np.arange(PATHS) * 100 / LENGTH_M),
        "in random directions": np.random.default_rng(0).uniform(0, 360, PATHS),
    }
    print(f"{processor()}, Python {platform.python_version()}")
    for name, azimuths in orders.items():
        points = np.column_stack(GEOD.fwd(*start, azimuths, np.full(PATHS, LENGTH_M))[:2])
        seconds = []
        for _ in range(REPEATS + 1):
            began = time.perf_counter()
            _, exact = engine.fields(points, first, [model], first)
            seconds.append(time.perf_counter() - began)
            assert exact.all()
        print(f"P.1546, 30 km paths {name}: {PATHS / np.median(seconds[1:]):,.0f} a second on one core")


if __name__ == "__main__":
    main()
