"""Downloading Copernicus DEM tiles. Written from the service's documents: it was never reached from here."""

import time
from collections.abc import Callable, Iterable, Sequence
from functools import cache, partial
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from borderfield.core.errors import BorderfieldError, InputError
from borderfield.core.files import replacing
from borderfield.geo.rasters import open_raster
from borderfield.geo.tiles import Tile, tile_name

if TYPE_CHECKING:
    import httpx

SERVER = "https://copernicus-dem-{resolution}m.s3.amazonaws.com"
_ARC_SECOND_TENTHS = {90: 30, 30: 10}
_PAUSES_S = (0.5, 2.0, 5.0)
_MOST_BYTES = 200 * 2**20
_NOTICE = (
    "produced using Copernicus WorldDEM-{resolution} © DLR e.V. 2010-2014 and © Airbus Defence and Space GmbH "
    "2014-2018 provided under COPERNICUS by the European Union and ESA; all rights reserved"
)
_Result = TypeVar("_Result")


class DownloadError(BorderfieldError):
    """A tile that the service has could not be fetched."""


def product_name(tile: Tile, resolution: int) -> str:
    name = tile_name(tile)
    return f"Copernicus_DSM_COG_{_ARC_SECOND_TENTHS[resolution]}_{name[:3]}_00_{name[3:]}_00_DEM"


def terrain_credits(files: Iterable[Path]) -> list[str]:
    """What the licence asks for on maps that these files went into."""
    names = [path.name for path in files]
    return [
        _NOTICE.format(resolution=resolution)
        for resolution, tenths in _ARC_SECOND_TENTHS.items()
        if any(name.startswith(f"Copernicus_DSM_COG_{tenths}_") for name in names)
    ]


def download(
    tiles: Sequence[Tile], folder: Path, resolution: int, server: str, progress: Callable[[str, int, int], None]
) -> list[Tile]:
    """Fetch the tiles that the folder lacks, and return those that the service does not have either."""
    import httpx

    if resolution not in _ARC_SECOND_TENTHS:
        raise InputError(f"--resolution is {resolution}, but must be 90 or 30.")
    absent = []
    # httpx takes its proxy from HTTPS_PROXY and NO_PROXY, or from the system's settings.
    with httpx.Client(timeout=60, follow_redirects=True) as client:

        def address(metres: int, name: str) -> str:
            return f"{server.replace('{resolution}', str(metres)).rstrip('/')}/{name}"

        @cache
        def listed(metres: int) -> set[str]:
            url = address(metres, "tileList.txt")
            return _patiently(url, lambda: _tile_list(client, url))

        for done, tile in enumerate(tiles):
            progress(f"Downloading {tile_name(tile)}", done, len(tiles))
            # The 30 m product leaves out some land, which the 90 m one has.
            metres = next((m for m in dict.fromkeys([resolution, 90]) if product_name(tile, m) in listed(m)), None)
            if metres is None:
                absent.append(tile)
            elif not (target := folder / f"{product_name(tile, metres)}.tif").exists():
                url = address(metres, f"{target.stem}/{target.name}")
                _patiently(url, partial(_fetch, client, url, target))
    return absent


def _patiently(url: str, attempt: Callable[[], _Result]) -> _Result:
    import httpx

    for pause_s in (*_PAUSES_S, None):
        try:
            return attempt()
        except (httpx.HTTPError, httpx.InvalidURL, DownloadError) as error:
            refused = isinstance(error, httpx.HTTPStatusError) and error.response.status_code in (401, 403, 404)
            if pause_s is None or refused or isinstance(error, httpx.InvalidURL | httpx.UnsupportedProtocol):
                cause = str(error).splitlines()[0] if str(error) else type(error).__name__
                raise DownloadError(
                    f"{url} could not be fetched: {cause}. The tiles fetched so far are kept, so run the command "
                    "again to go on. Behind a proxy, set HTTPS_PROXY."
                ) from error
            time.sleep(pause_s)
    raise AssertionError


def _tile_list(client: "httpx.Client", url: str) -> set[str]:
    names = set(client.get(url).raise_for_status().text.split())
    if not any(name.startswith("Copernicus_DSM") for name in names):
        raise DownloadError("the answer is not a list of tiles")
    return names


def _fetch(client: "httpx.Client", url: str, target: Path) -> None:
    import rasterio

    with replacing(target) as draft:
        with client.stream("GET", url) as response, draft.open("wb") as file:
            for chunk in response.raise_for_status().iter_bytes():
                if file.write(chunk) and file.tell() > _MOST_BYTES:
                    raise DownloadError("the answer is larger than any tile")
        try:
            with open_raster(draft, driver="GTiff") as raster:
                raster.read(1)
        except rasterio.errors.RasterioError as error:
            raise DownloadError("the answer is not a whole GeoTIFF") from error
