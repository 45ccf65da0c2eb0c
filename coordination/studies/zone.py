"""Where a site can stand without coordination, and at what power."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pyproj
import shapely
from affine import Affine
from rasterio import features
from shapely.geometry.base import BaseGeometry

from borderfield.coordination.assess import assess
from borderfield.coordination.bench import for_a_lone_carrier, with_rules
from borderfield.coordination.coverage import Coverage, grid_over
from borderfield.coordination.job import Job
from borderfield.coordination.loading import load_agreements
from borderfield.coordination.outcomes import UNDETERMINED
from borderfield.coordination.run import Run
from borderfield.coordination.study import Progress
from borderfield.core.errors import InputError, require_range
from borderfield.core.projections import to_wgs84
from borderfield.core.units import Floats
from borderfield.geo.border_archive import Extent
from borderfield.geo.terrain import Terrain
from borderfield.masks.plan import UPLINK, Band

MOST_PIXELS = 500_000
# The raster's value where no power would do, as within a least distance from the border.
NO_POWER_DBM = -100.0
_USUAL_SIDE = 120
_HIGHEST_DBM = 70.0


@dataclass(frozen=True)
class TypicalSite:
    height_m: float
    eirp_dbm: float = 60.0
    frequency_mhz: float = 773.0
    bandwidth_mhz: float = 10.0
    preferential_pci: bool = False


@dataclass(frozen=True, eq=False, repr=False)
class Zone:
    # The highest e.i.r.p. that is clear, at each pixel's centre. It is -inf outside the country.
    raster: Coverage
    # The pixels in which the typical site is not clear, in longitude and latitude.
    polygon: BaseGeometry
    area_km2: float
    # The share of the pixels whose value is lower than it need be, for want of terrain.
    cautious_share: float
    # The check of a site in every pixel.
    run: Run

    @property
    def eirp_dbm(self) -> Floats:
        return self.raster.dbuvm

    @property
    def crs(self) -> pyproj.CRS:
        return self.raster.crs

    @property
    def transform(self) -> Affine:
        return self.raster.transform


def _usual_extent(job: Job, country: str) -> Extent:
    """The country, as far as there is terrain; or else its mainland."""
    territory = job.borders.territory(country)
    if not job.terrain:
        return max(territory.geoms, key=lambda part: part.area).bounds
    covered = territory.intersection(Terrain(job.terrain, job.borders.land).footprint)
    if not covered.area:
        raise InputError(f"The terrain covers no part of {country}.")
    return covered.bounds


def find_zone(
    job: Job, site: TypicalSite, extent: Extent | None, pixel_m: float | None, threads: int | None, progress: Progress
) -> Zone:
    """The site is taken as omnidirectional, with no tilt, so that the answer holds for any antenna."""
    assert job.country
    require_range("--height-m", site.height_m, 1, 1000)
    require_range("--eirp-dbm", site.eirp_dbm, 0, 90)
    require_range("--frequency-mhz", site.frequency_mhz, 100, 4000)
    require_range("--bandwidth-mhz", site.bandwidth_mhz, 0.001, 50 if site.frequency_mhz < 1000 else 200)
    extent = extent or _usual_extent(job, job.country)
    crs, transform, shape = grid_over(extent, pixel_m, _USUAL_SIDE, MOST_PIXELS)
    rows, columns = np.indices(shape).reshape(2, -1) + 0.5
    lon, lat = to_wgs84(crs, *(transform @ (columns, rows)))
    home = shapely.intersects_xy(job.borders.territory(job.country), lon, lat)
    home &= shapely.intersects_xy(shapely.box(*extent), lon, lat)
    if not home.any():
        raise InputError(f"No pixel of the area lies in {job.country}. Check --area, or lower --pixel-m.")
    top_dbm = max(_HIGHEST_DBM, site.eirp_dbm + 5)
    sites = pd.DataFrame({"longitude": lon[home], "latitude": lat[home]} | vars(site) | {"eirp_dbm": top_dbm})
    agreements = load_agreements(job)
    carrier = Band.of_carrier(site.frequency_mhz, site.bandwidth_mhz)
    if not any(file.agreement.carriers_mhz.overlaps(carrier) for file in agreements) or UPLINK.holds(carrier):
        raise InputError(
            f"--frequency-mhz {site.frequency_mhz:g}: no agreement of this run covers a base station there."
        )
    trial = replace(job, sites=[sites], agreements=with_rules(agreements, for_a_lone_carrier), spare_db=0.0)
    run = assess(trial, threads=threads, progress=progress, for_maps=True)
    if any(rule.sum != "carrier" or rule.kind == "max_sites" for file in agreements for rule in file.agreement.rule):
        run.record["notes"].append("Sums and limits on the number of sites are taken for this one carrier alone.")

    eirp_dbm = np.full(shape[0] * shape[1], -np.inf)
    eirp_dbm[home] = (top_dbm - run.sector_verdicts["reduce_power_db"]).fillna(NO_POWER_DBM).round(2)
    needs = (home & (eirp_dbm < site.eirp_dbm)).reshape(shape)
    squares = [
        shapely.Polygon(one["coordinates"][0], one["coordinates"][1:])
        for one, _ in features.shapes(needs.astype("uint8"), needs, 4, transform)
    ]
    outline = shapely.MultiPolygon(squares).segmentize(5000)
    polygon = shapely.make_valid(shapely.transform(outline, lambda xy: np.column_stack(to_wgs84(crs, *xy.T))))
    binding = run.results.sort_values("reduce_power_db", kind="stable").drop_duplicates("sector", keep="last")
    cautious = (binding["terrain"] == "incomplete") & (binding["reduce_power_db"] > 0) | (
        binding["verdict"] == UNDETERMINED
    )
    description = (
        f"Highest e.i.r.p. without coordination: {site.height_m:g} m antenna, {site.bandwidth_mhz:g} MHz at "
        f"{site.frequency_mhz:g} MHz, PCI {'' if site.preferential_pci else 'not '}preferential"
    ) + ", no terrain" * (not run.has_terrain)
    levels = [NO_POWER_DBM - 1, *(site.eirp_dbm + step for step in (-30, -20, -10, -5, 0, 5))]
    raster = Coverage(eirp_dbm.reshape(shape), crs, transform, extent, [site.eirp_dbm], description, "dBm", levels)
    return Zone(raster, polygon, outline.area / 1e6, cautious.sum() / home.sum(), run)
