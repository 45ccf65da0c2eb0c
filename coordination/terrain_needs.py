"""Which terrain tiles a job still needs."""

from dataclasses import replace

from borderfield.coordination.assess import assess
from borderfield.coordination.job import Job
from borderfield.coordination.loading import load_agreements, load_sites
from borderfield.coordination.stands import SURROUNDINGS_KM
from borderfield.coordination.study import Progress
from borderfield.geo.terrain import Terrain
from borderfield.geo.tiles import Tile, tile_named, tiles_near


def around_sites(job: Job) -> list[Tile]:
    """Those without which no path can be computed."""
    places = load_sites(job, load_agreements(job)).sectors[["longitude", "latitude"]].drop_duplicates()
    near = {tile for lon, lat in places.to_numpy().tolist() for tile in tiles_near(lon, lat, SURROUNDINGS_KM)}
    return sorted(filter(Terrain(job.terrain, job.borders.land).lacks, near))


def along_lines(job: Job, progress: Progress) -> list[Tile]:
    """Those on which a limit could be exceeded. The list shrinks once the ground around the sites is known."""
    results = assess(replace(job, terrain_needed=True), progress=progress).results
    names = {name for text in results["missing_tiles"].unique() for name in text.split() if "void" not in name}
    return sorted(map(tile_named, names))
