"""The field strength of sectors over an area."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyproj
import rasterio
from affine import Affine

from borderfield.coordination.agreement import Rule
from borderfield.coordination.reopening import reopened, rules_of
from borderfield.coordination.run import Run
from borderfield.coordination.study import MODEL_TITLES, Progress
from borderfield.core.errors import InputError, require_range
from borderfield.core.files import replacing
from borderfield.core.projections import from_wgs84, local_crs, to_wgs84
from borderfield.core.text import shown
from borderfield.core.units import KILOWATT_ERP_AS_EIRP_DBM, Floats, Ints
from borderfield.geo.border_archive import Extent
from borderfield.geo.geodesy import to_space

MOST_PIXELS = 25_000_000
_USUAL_SIDE = 400


@dataclass(frozen=True, eq=False)
class Coverage:
    """NaN where missing terrain leaves the value unknown, and -inf beyond every sector's reach."""

    dbuvm: Floats
    crs: pyproj.CRS
    transform: Affine
    extent: Extent
    limits_dbuvm: list[float]
    description: str
    unit: str = "dB(uV/m)"
    # Where the classes of colour start, for values that are not fields.
    levels: list[float] | None = None

    def at(self, longitude: Floats, latitude: Floats) -> Floats:
        """The value of the pixel that holds each point."""
        columns, rows = np.floor(~self.transform @ from_wgs84(self.crs, longitude, latitude)).astype(int)
        padded = np.pad(self.dbuvm, 1, constant_values=np.nan)
        values: Floats = padded[np.clip(rows + 1, 0, len(padded) - 1), np.clip(columns + 1, 0, padded.shape[1] - 1)]
        return values

    def save(self, path: Path) -> None:
        height, width = self.dbuvm.shape
        layout = {"driver": "GTiff", "count": 1, "dtype": "float32", "nodata": math.nan, "compress": "deflate"}
        # In memory first, because GDAL does not report a full disk when it closes a file.
        with rasterio.MemoryFile() as memory, replacing(path) as draft:
            with memory.open(height=height, width=width, crs=self.crs, transform=self.transform, **layout) as raster:
                raster.write(np.where(np.isinf(self.dbuvm), np.nan, self.dbuvm).astype("float32"), 1)
                raster.descriptions, raster.units = (self.description,), (self.unit,)
            draft.write_bytes(memory.read())


def _rule_and_limits(run: Run, name: str | None) -> tuple[Rule, list[float]]:
    """The rule whose settings are used, and the limits of all the rules that share them."""
    rules = [rule for _, rule in rules_of(run) if rule.kind == "limit_dbuvm"]
    named = [rule for rule in sorted(rules, key=lambda rule: rule.advisory) if name in (None, rule.name)]
    if not named:
        known = "; ".join(rule.name for rule in rules) or "none"
        raise InputError(
            f"The run has no rule{f' {shown(name)}' * bool(name)} on field strength. Those it has are: {known}."
        )
    keys = {"protects_mhz", "bandwidth_mhz", "height_m", "time_percent", "location_percent", "model", "options"}
    alike = [rule for rule in rules if rule.model_dump(include=keys) == named[0].model_dump(include=keys)]
    return named[0], sorted({rule.limit for rule in alike})


def grid_over(
    extent: Extent, pixel_m: float | None, usual_side: int, most_pixels: int
) -> tuple[pyproj.CRS, Affine, tuple[int, int]]:
    crs = local_crs(extent)
    lon, lat = np.meshgrid(np.linspace(extent[0], extent[2], 9), np.linspace(extent[1], extent[3], 9))
    x, y = from_wgs84(crs, lon, lat)
    if pixel_m is None:
        pixel_m = max(10, float(f"{max(np.ptp(x), np.ptp(y)) / usual_side:.1g}"))
    require_range("--pixel-m", pixel_m, 10, 50_000)
    shape = math.ceil(np.ptp(y) / pixel_m), math.ceil(np.ptp(x) / pixel_m)
    if shape[0] * shape[1] > most_pixels:
        raise InputError(f"That is over {most_pixels:,} pixels. Raise --pixel-m, or choose a smaller --area.")
    return crs, Affine(pixel_m, 0, x.min(), 0, -pixel_m, y.max()), shape


def coverage(
    run: Run,
    sectors: Ints,
    extent: Extent,
    elsewhere: Sequence[Path],
    *,
    rule_name: str | None,
    pixel_m: float | None,
    summed: bool,
    threads: int | None,
    progress: Progress,
    scheduler: str | None = None,
) -> Coverage:
    """The strongest sector at each pixel's centre, or the sum of all as powers."""
    rule, limits = _rule_and_limits(run, rule_name)
    crs, transform, shape = grid_over(extent, pixel_m, _USUAL_SIDE, MOST_PIXELS)
    rows, columns = np.indices(shape).reshape(2, -1) + 0.5
    points = np.column_stack(to_wgs84(crs, *(transform @ (columns, rows))))
    space, combine = to_space(*points.T), np.add if summed else np.maximum
    known, unknown = np.zeros((2, len(points)))
    with reopened(run, sectors, elsewhere, threads, progress, scheduler) as study:
        engine, everyone = study.engine, np.arange(len(sectors))
        power_dbm, frequency_mhz = study.powers.taken_by(rule, everyone)
        gain_db, (models, setting) = power_dbm - KILOWATT_ERP_AS_EIRP_DBM, study.models(rule, frequency_mhz)
        floor = limits[0] - study.job.spare_db - 10 * math.log10(len(sectors)) * summed
        reach_km = engine.reach_km(everyone, models, setting, floor - gain_db)
        for index, mast in enumerate(engine.masts):
            progress("Computing the field", index, len(engine.masts))
            own = np.flatnonzero(engine.mast_of == index)
            near = np.flatnonzero(((space - mast["space"]) ** 2).sum(axis=1) <= reach_km[own].max() ** 2)
            values, exact = engine.fields(points[near], own, models, setting[own])
            powers = 10 ** ((values + gain_db[own, None]) / 10)
            known[near] = combine(known[near], combine.reduce(powers * exact))
            unknown[near] = combine(unknown[near], combine.reduce(powers * ~exact))
        terrain = "" if engine.has_terrain else ", no terrain"
    # What is missing may not move a sum by more than 0.1 dB, nor pass the strongest sector.
    with np.errstate(divide="ignore"):
        dbuvm = np.where(unknown > known * (0.023 if summed else 1), np.nan, 10 * np.log10(known)).reshape(shape)
    description = (
        f"{'Sum of the sectors' if summed else 'Strongest sector'} per {rule.bandwidth_mhz:g} MHz "
        f"at {rule.height_m:g} m, {rule.time_percent:g} % of time, {MODEL_TITLES[study.model_name(rule)]}{terrain}"
    )
    return Coverage(dbuvm, crs, transform, extent, limits, description)
