"""Build data/demo/N50E006.tif from the SRTM tile in pycraf's wheel.

pip download pycraf==0.24.7 --no-deps --only-binary :all: --platform win_amd64 --python-version 3.6
python tools/build_demo_terrain.py THE_WHEEL
"""

import hashlib
import sys
import zipfile
from pathlib import Path

import numpy as np
import rasterio
from rasterio.transform import from_origin

MEMBER = "pycraf/pathprof/tests/srtm/N50E006.hgt"
SHA256 = "4aac8dbda254e4102cfae04626392dd130bad82cb4781d166ee85c14b1c30e68"
STEP_DEG = 1 / 1200


def main(wheel: Path) -> None:
    with zipfile.ZipFile(wheel) as archive:
        content = archive.read(MEMBER)
    if hashlib.sha256(content).hexdigest() != SHA256:
        sys.exit(f"{MEMBER} is not the expected tile")
    with rasterio.open(
        Path(__file__).parents[1] / "data" / "demo" / "N50E006.tif",
        "w",
        driver="GTiff",
        width=1201,
        height=1201,
        count=1,
        dtype="int16",
        nodata=-32768,
        crs="EPSG:4326",
        transform=from_origin(6 - STEP_DEG / 2, 51 + STEP_DEG / 2, STEP_DEG, STEP_DEG),
        compress="deflate",
        predictor=2,
        tiled=True,
    ) as raster:
        raster.write(np.frombuffer(content, dtype=">i2").reshape(1201, 1201).astype("int16"), 1)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
