"""pycraf's P.452 map on one core, terrain included. It runs in an environment of its own, and prints paths a second.

python peer.py FOLDER_WITH_N50E006.hgt LONGITUDE LATITUDE
"""

import sys
import time

import numpy as np
from astropy import units
from pycraf import pathprof

# The map is 65 km square, and its profiles have steps of about 100 m.
SIDE_DEG, RESOLUTION_ARCSEC = 0.6, 10

pathprof.set_num_threads(1)
pathprof.SrtmConf.set(srtm_dir=sys.argv[1], download="never")
place = float(sys.argv[2]) * units.deg, float(sys.argv[3]) * units.deg
air = 0.773 * units.GHz, 288.15 * units.K, 1013 * units.hPa
link = 30 * units.m, 3 * units.m, 10 * units.percent

began = time.perf_counter()
data = pathprof.height_map_data(*place, SIDE_DEG * units.deg, SIDE_DEG * units.deg, RESOLUTION_ARCSEC * units.arcsec)
losses = pathprof.atten_map_fast(*air, *link, data)["L_b"]
print(losses.size / (time.perf_counter() - began), np.mean(data["dist_map"]))
