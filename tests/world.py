"""A made-up world, and a plain second implementation of docs/calculation.md to hold the product against.

AA and BB share the meridian 10° E. CC lies north of both. South of 54° N is sea, with an island of BB.
"""

import math

import numpy as np
import pandas as pd
import pyproj
import rasterio
import shapely
from scipy.ndimage import gaussian_filter, map_coordinates

from borderfield.coordination.assess import assess
from borderfield.coordination.job import Job
from borderfield.geo.borders import Borders
from borderfield.propagation import Profile, p1546

GEOD = pyproj.Geod(ellps="WGS84")
ISLAND = shapely.box(9.7, 53.85, 9.76, 53.88)
TERRITORIES = {
    "AA": shapely.box(9, 54, 10, 54.4),
    "BB": shapely.MultiPolygon([shapely.box(10, 54, 10.5, 54.4), ISLAND]),
    "CC": shapely.Polygon([(9, 54.4), (10, 54.4), (10.5, 54.4), (10.5, 54.6), (9, 54.6)]),
}
BORDERS = Borders.of(TERRITORIES, source="made up")
LAND = shapely.union_all(list(TERRITORIES.values()))
STEP_DEG = 1 / 1200
SECTOR = {
    "latitude": 54.2,
    "longitude": 9.9,
    "height_m": 30,
    "frequency_mhz": 773,
    "bandwidth_mhz": 10,
    "eirp_dbm": 60,
}
FIELD_RULE = "limit_dbuvm = 41\nbandwidth_mhz = 5\nheight_m = 3\ntime_percent = 10\n"


def write_raster(path, heights, west, north, step=STEP_DEG, crs="EPSG:4326", **more):
    """`west` and `north` are those of the first pixel's centre."""
    across, down = np.broadcast_to(step, 2)
    transform = rasterio.Affine(across, 0, west - across / 2, 0, -down, north + down / 2)
    shape = {"height": heights.shape[0], "width": heights.shape[1], "count": 1, "dtype": heights.dtype}
    with rasterio.open(path, "w", **{"driver": "GTiff"} | shape | more, crs=crs, transform=transform) as raster:
        raster.write(heights, 1)
    return path


def rough_heights(seed, relief_m):
    random = np.random.default_rng(seed)
    waves = [gaussian_filter(random.normal(size=(271, 511)), width) for width in (0.7, 3, 12)]
    coarse = sum(share * wave / wave.std() for share, wave in zip((0.1, 0.4, 1), waves, strict=True))
    fine = map_coordinates(coarse, np.mgrid[:1081, :2041] / 4, order=1) + random.normal(0, 0.01, (1081, 2041))
    return (relief_m * np.abs(fine)).astype("float32")


def rough_terrain(path, seed, relief_m):
    return write_raster(path, rough_heights(seed, relief_m), 8.9, 54.7)


def sectors(*rows):
    return pd.DataFrame([SECTOR | row for row in rows or [{}]])


def agreement(folder, *rules, head="", name="test", parties='["AA", "BB"]'):
    path = folder / f"{name}.toml"
    tables = "".join(f'\n[[rule]]\nname = "r{number}"\n{rule}\n' for number, rule in enumerate(rules, start=1))
    path.write_text(f'format = 1\nname = "{name}"\nparties = {parties}\n{head}\n{tables}', encoding="utf-8")
    return path


def check(sites, terrain=(), agreement="cept-700", neighbours=("BB",), threads=None, for_maps=False, **more):
    agreements = agreement if isinstance(agreement, list) else [agreement]
    terrain = terrain if isinstance(terrain, list | tuple) else [terrain]
    job = Job([sites], terrain=terrain, agreements=agreements, neighbours=neighbours, borders=BORDERS, **more)
    return assess(job, threads=threads, for_maps=for_maps)


def row(run, rule="r1", sector=0):
    (found,) = run.results[(run.results["rule"] == rule) & (run.results["sector"] == sector)].itertuples()
    return found


class Oracle:
    """Fields by pyproj, shapely and scipy, with the model that the ITU-R cases have verified."""

    def __init__(self, raster):
        with rasterio.open(raster) as source:
            self.heights, self.to_pixel = source.read(1).astype(float), ~source.transform

    def profile(self, sector, longitude, latitude):
        ends = sector["longitude"], sector["latitude"], longitude, latitude
        azimuth, _, length_m = GEOD.inv(*ends)
        steps = max(10, math.ceil(length_m / 100))
        lon, lat = np.array(GEOD.npts(*ends, steps + 1, initial_idx=0, terminus_idx=0)).T
        sea = ~shapely.intersects_xy(LAND, lon, lat)
        sea[[0, -1]] = False
        column, line = self.to_pixel @ (lon, lat)
        heights = np.where(sea, 0, map_coordinates(self.heights, [line - 0.5, column - 0.5], order=1))
        return azimuth, Profile(np.linspace(0, length_m / 1000, steps + 1), heights, zone=np.where(sea, "B", "A2"))

    def field(self, sector, longitude, latitude, power_dbm=None, **settings):
        """For 5 MHz of the carrier, unless another power is given."""
        sector = SECTOR | dict(sector)
        azimuth, profile = self.profile(sector, longitude, latitude)
        settings = {"frequency_mhz": sector["frequency_mhz"], "time_percent": 10, "rx_height_m": 3} | settings
        field = p1546.predict(profile, tx_height_m=sector["height_m"], **settings).field_dbuvm
        rise_m = profile.height_m[-1] + settings["rx_height_m"] - profile.height_m[0] - sector["height_m"]
        elevation = math.atan(rise_m / 1000 / profile.length_km) - profile.length_km / (2 * 8495)
        if power_dbm is None:
            power_dbm = sector["eirp_dbm"] + 10 * math.log10(5 / sector["bandwidth_mhz"])
        return field + power_dbm - 62.15 - beam_loss(sector, azimuth, math.degrees(elevation))

    def fields(self, sector, points, **settings):
        return np.array([self.field(sector, lon, lat, **settings) for lon, lat in points])


def beam_loss(sector, azimuth, elevation):
    if "azimuth_deg" not in sector:
        return 0
    # Turn the ray into the antenna's own axes.
    aside, up, tip = np.radians([azimuth - sector["azimuth_deg"], elevation, sector.get("mechanical_tilt_deg", 0)])
    ray = np.array([np.cos(up) * np.cos(aside), np.cos(up) * np.sin(aside), np.sin(up)])
    forward, upward = np.array([np.cos(tip), 0, -np.sin(tip)]), np.array([np.sin(tip), 0, np.cos(tip)])
    phi, theta = np.degrees([math.atan2(ray[1], ray @ forward), math.asin(ray @ upward)])
    vertical = 12 * ((theta + sector.get("electrical_tilt_deg", 0)) / sector.get("vertical_beamwidth_deg", np.inf)) ** 2
    return min(12 * (phi / sector.get("beamwidth_deg", 65)) ** 2 + min(vertical, 20), 25)
