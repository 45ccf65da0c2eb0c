"""The download, against a local server that is laid out as Copernicus DEM's documents describe."""

import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pandas as pd
import pytest
from world import write_raster

from borderfield.geo import copernicus

TILES = [(lon, lat) for lon in (5, 6, 7) for lat in (49, 50, 51)]
SITES = "latitude,longitude,height_m,frequency_mhz,bandwidth_mhz,eirp_dbm\n50.25,6.3,30,773,10,66\n"


@pytest.fixture(scope="module")
def content(tmp_path_factory):
    files = {}
    for resolution, tiles in ((90, TILES), (30, [(6, 50)])):
        names = [copernicus.product_name(tile, resolution) for tile in tiles]
        files[f"/{resolution}/tileList.txt"] = "\r\n".join([*names, ""]).encode()
        for (lon, lat), name in zip(tiles, names, strict=True):
            # Wider columns from 50° N, and neither the east column nor the south row.
            columns = 200 if lat >= 50 else 300
            heights = np.full((300, columns), 300, "float32")
            path = write_raster(
                tmp_path_factory.getbasetemp() / "tile.tif", heights, lon, lat + 1, (1 / columns, 1 / 300)
            )
            files[f"/{resolution}/{name}/{name}.tif"] = path.read_bytes()
    return files


@pytest.fixture
def server(content, monkeypatch):
    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            site.asked.append(self.path)
            path = "/" + self.path.split("/", 3)[3] if self.path.startswith("http") else self.path
            fault = site.faults.pop(0) if site.faults and path.endswith(".tif") else None
            body = b"<html>Log in</html>" if fault == "portal" else content.get(path, b"")
            self.send_response(fault if isinstance(fault, int) else 200 if body else 404)
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write(body[:1000] if fault == "cut" else body)

        def log_message(self, *_):
            pass

    site = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    site.asked, site.faults, site.url = [], [], f"http://127.0.0.1:{site.server_port}"
    for name in ("http_proxy", "https_proxy", "all_proxy", "no_proxy"):
        monkeypatch.delenv(name, raising=False)
        monkeypatch.delenv(name.upper(), raising=False)
    monkeypatch.setenv("BORDERFIELD_DEM_URL", site.url + "/{resolution}")
    monkeypatch.setattr(copernicus, "_PAUSES_S", (0, 0, 0))
    threading.Thread(target=site.serve_forever, args=(0.01,), daemon=True).start()
    yield site
    site.shutdown()
    site.server_close()


@pytest.fixture
def terrain(cli, server, tmp_path):
    (tmp_path / "sites.csv").write_text(SITES)
    return lambda *options: cli(
        "terrain", tmp_path / "sites.csv", "--neighbour", "BE", "--out", tmp_path / "dem", *options
    )


def test_listing_touches_no_network(terrain, server, demo):
    status, text = terrain()
    assert status == 0 and "Needed around the sites (1): N50E006" in text and "N50E005" in text
    assert "around the sites" not in terrain("--terrain", demo)[1]
    assert server.asked == []


def test_what_is_fetched_settles_the_check_and_is_not_fetched_twice(terrain, server, cli, tmp_path):
    server.faults += [503, "cut", "portal"]
    assert terrain("--download")[0] == 0
    assert (tmp_path / "dem" / "Copernicus_DSM_COG_30_N50_00_E006_00_DEM.tif").exists()
    assert (
        cli("check", tmp_path / "sites.csv", "--terrain", tmp_path / "dem", "--neighbour", "BE", "--out", tmp_path)[0]
        == 0
    )
    assert pd.read_csv(tmp_path / "results.csv")["missing_tiles"].isna().all()
    assert "Copernicus WorldDEM-90" in (tmp_path / "map.html").read_text(encoding="utf-8")
    server.asked.clear()
    assert "No more terrain is needed" in terrain("--download")[1]
    assert server.asked == []


@pytest.mark.parametrize("faults", [["cut"] * 4, [404]])
def test_a_failure_on_a_listed_tile_is_an_error_and_leaves_no_part_of_it(terrain, server, tmp_path, faults):
    server.faults += faults
    status, text = terrain("--download")
    assert status == 2 and "could not be fetched" in text
    assert list((tmp_path / "dem").iterdir()) == []


def test_30_m_falls_back_to_90_m_and_the_ocean_has_no_tile(server, tmp_path):
    absent = copernicus.download(
        [(6, 50), (5, 50), (-20, 50)], tmp_path, 30, server.url + "/{resolution}", lambda *_: None
    )
    assert absent == [(-20, 50)]
    assert sorted(path.name[15:33] for path in tmp_path.iterdir()) == ["COG_10_N50_00_E006", "COG_30_N50_00_E005"]


def test_the_proxy_setting_is_honoured(server, tmp_path, monkeypatch):
    monkeypatch.setenv("HTTP_PROXY", server.url)
    copernicus.download([(6, 50)], tmp_path, 90, server.url + "/{resolution}", lambda *_: None)
    assert len(server.asked) == 2 and all(path.startswith("http://") for path in server.asked), "as a proxy is asked"
