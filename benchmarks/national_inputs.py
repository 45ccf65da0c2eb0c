"""A whole country to check: the Polish LTE 800 sites in ../shared, with three sectors each.

The radio parameters are made up, and so is the terrain: the real Oder and Tatra blocks, mirrored.

python benchmarks/national_inputs.py ../shared/real FOLDER
"""

import sys
from pathlib import Path

import numpy as np
import rasterio

from borderfield.sites.mapping import Reading
from borderfield.sites.reader import read_sites

ASSUMED = {"height_m": "40", "frequency_mhz": "773", "bandwidth_mhz": "10", "eirp_dbm": "60"}
STEP_DEG = 1 / 1200


def write_terrain(real: Path, folder: Path, fineness: int = 1, west: int = 11, degrees: int = 16) -> None:
    """With pixels of 3" / fineness."""
    folder.mkdir(parents=True)
    step = STEP_DEG / fineness
    for name, south, rows in (("tatra_pl_sk_cz", 46, 4), ("oder_de_pl", 50, 7)):
        with rasterio.open(real / "terrain" / f"{name}.tif") as source:
            block = source.read(1).clip(min=0)
        more = ((0, 1200 * rows + 1 - block.shape[0]), (0, 1200 * degrees + 1 - block.shape[1]))
        heights = np.pad(block, more, mode="reflect").repeat(fineness, axis=0).repeat(fineness, axis=1)
        transform = rasterio.Affine(step, 0, west - STEP_DEG / 2, 0, -step, south + rows + STEP_DEG / 2)
        layout = {"count": 1, "dtype": "int16", "crs": "EPSG:4326", "tiled": True, "compress": "deflate", "zlevel": 1}
        with rasterio.open(
            folder / f"{name}.tif", "w", "GTiff", *heights.shape[::-1], transform=transform, **layout
        ) as target:
            target.write(heights, 1)


def write_sites(real: Path, path: Path) -> None:
    sites = read_sites(sorted((real / "sites").glob("pl_uke_lte800*")), Reading(assume=ASSUMED), [(694, 791)]).sectors
    sectors = sites.loc[sites.index.repeat(3), ["site_id", "operator", "latitude", "longitude", *ASSUMED]]
    first_deg = np.random.default_rng(0).integers(0, 120, len(sites))
    sectors["azimuth_deg"] = np.add.outer(first_deg, [0, 120, 240]).ravel()
    sectors.assign(beamwidth_deg=65, vertical_beamwidth_deg=10, electrical_tilt_deg=4).to_csv(path, index=False)


if __name__ == "__main__":
    shared, work = map(Path, sys.argv[1:])
    write_terrain(shared, work / "terrain")
    write_terrain(shared, work / "fine", fineness=3, west=13, degrees=5)
    write_sites(shared, work / "sites.csv")
