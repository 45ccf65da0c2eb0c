"""The result of a check, and the record from which it can be repeated."""

import platform
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from typing import Any

import geopandas
import numpy as np
import pandas as pd

from borderfield.coordination.agreement_files import AgreementFile
from borderfield.coordination.job import Job
from borderfield.coordination.outcomes import AGREED, NO_TERRAIN, SETTLED
from borderfield.coordination.powers import emission_files
from borderfield.coordination.study import Study
from borderfield.coordination.verdicts import worst_first
from borderfield.core.files import sha256
from borderfield.geo.copernicus import terrain_credits
from borderfield.geo.relief import Relief
from borderfield.sites.patterns import Pattern
from borderfield.sites.reader import FAULTY, SiteList
from borderfield.sites.sources import Source

FORMAT = 1
_LIBRARIES = ("borderfield", "numba", "numpy", "pandas", "pyproj", "rasterio", "scipy", "shapely")


@dataclass(frozen=True, eq=False, repr=False)
class Run:
    """The tables are those of docs/results.md. Their geometry is the worst point, the sector and the site."""

    results: geopandas.GeoDataFrame
    sector_verdicts: geopandas.GeoDataFrame
    site_verdicts: geopandas.GeoDataFrame
    # The sectors as they were understood, in our columns and units.
    sectors_as_read: pd.DataFrame
    # Input rows that were not checked, each with its reason.
    left_out: pd.DataFrame
    # The countries and lines around the sites, for maps.
    geography: geopandas.GeoDataFrame
    relief: Relief | None  # made only for a run that is written to a folder
    # What run.json holds.
    record: dict[str, Any]

    @property
    def has_terrain(self) -> bool:
        return bool(self.record["settings"]["terrain"] != NO_TERRAIN)

    @property
    def any_agreed(self) -> bool:
        return bool((self.results["verdict"][~self.results["advisory"]] == AGREED).any())

    @property
    def all_clear(self) -> bool:
        """Whether every sector is clear or agreed, and no faulty row was skipped."""
        skipped = self.left_out["reason"].astype(str).str.startswith(FAULTY)
        return bool(self.sector_verdicts["verdict"].isin(SETTLED).all() and not skipped.any())

    def __repr__(self) -> str:
        counts = self.site_verdicts["verdict"].value_counts()
        return f"<Run of {len(self.site_verdicts)} sites: {', '.join(f'{n} {name}' for name, n in counts.items())}>"


def country_name(run: Run, code: str) -> str:
    return str(run.record["countries"].get(code, code))


def worst_by_site(run: Run, neighbour: str | None) -> pd.DataFrame:
    """Each site's worst binding result, toward one neighbour or toward any."""
    rows: pd.DataFrame = run.results[~run.results["advisory"]]
    rows = rows[rows["neighbour"] == neighbour] if neighbour else rows
    return worst_first(rows.assign(site=run.sector_verdicts["site"].to_numpy()[rows["sector"]])).drop_duplicates("site")


def sites_toward(run: Run, neighbour: str) -> pd.DataFrame:
    """The sites that have results toward a neighbour, with their verdict and margin toward it alone."""
    sites = pd.DataFrame(run.site_verdicts[["site", "site_id", "latitude", "longitude"]])
    return sites.merge(worst_by_site(run, neighbour)[["site", "verdict", "margin_db"]])


def record_of(
    job: Job,
    agreements: Sequence[AgreementFile],
    study: Study,
    sites: SiteList,
    agreed: pd.DataFrame | None,
    neighbours: Iterable[str],
) -> dict[str, Any]:
    terrain, surveyor, everyone = study.engine.terrain, study.engine.surveyor, pd.concat([sites.sectors, agreed])
    given = [*(raster.path for raster in terrain.rasters), *terrain.morphology.values()]
    read = surveyor.usage().files
    assumed = Counter(text for own in sites.assumptions for text in own)
    assumed.update(text for index in range(len(sites.sectors)) for text in study.powers.assumptions(index))
    assumed.update({text: len(np.unique(np.concatenate(groups))) for text, groups in study.assumptions.items()})
    return {
        "format": FORMAT,
        "created": datetime.now(UTC).isoformat(timespec="seconds"),
        "versions": {"python": platform.python_version()} | {name: version(name) for name in _LIBRARIES},
        "settings": {
            "terrain": "given" if terrain.layers else NO_TERRAIN,
            "neighbours": list(job.neighbours),
            "country": job.country,
            "plans": {code: str(plan) for code, plan in job.plans.items()},
            "model": job.model,
            "model_options": dict(job.model_options),
            "official_search": job.official_search,
            "exhaustive": job.exhaustive,
            "date": job.day.isoformat(),
            "reading": asdict(job.reading),
        },
        "inputs": {
            "sites": [_listed(source) for source in job.sites],
            "agreed": [_listed(source) for source in job.agreed],
            # A file that no path touched had no effect, so it is not hashed.
            "terrain": [_described(path, hashed=path.absolute() in read) for path in given],
            "land_cover": [
                _described(raster.path, hashed=raster.path.absolute() in read) for raster in surveyor.cover.rasters
            ],
            "clutter_table": [_described(path) for path in filter(None, [job.clutter_table])],
            "emissions": [_described(path) for path in emission_files(everyone)],
            "antennas": [
                _described(path)
                for path in sorted({one.path for one in everyone["pattern"] if isinstance(one, Pattern)})
            ],
            "border_files": [_described(path) for path in job.borders.files],
            "borders": {"source": job.borders.source, "sha256": job.borders.key},
        },
        "agreements": [
            {
                "name": file.agreement.name,
                "given_as": file.name,
                "source": file.agreement.source,
                "standing": file.agreement.standing or "not stated in the file",
                "sha256": file.sha256,
                "text": file.text,
            }
            for file in agreements
        ],
        "countries": {code: job.borders.names[code] for code in sorted({*sites.sectors["country"], *neighbours})},
        "notes": [*study.notes, *job.borders.notes, *sites.notes],
        "credits": terrain_credits(raster.path for raster in terrain.rasters),
        "assumptions": dict(assumed.most_common()),
    }


def _listed(source: Source) -> dict[str, Any]:
    return _described(source) if isinstance(source, Path) else {"path": None}


def _described(path: Path, *, hashed: bool = True) -> dict[str, Any]:
    return {
        "path": str(path.absolute()),
        "bytes": path.stat().st_size,
        "sha256": sha256(path) if hashed else None,
    }
