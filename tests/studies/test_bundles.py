"""Repeating a run from its folder or its bundle, and bundles that cannot be trusted."""

import hashlib
import http.server
import json
import shutil
import threading
import zipfile

import geopandas
import pandas as pd
import pytest
import rasterio
import shapely
import world

import borderfield
from borderfield.reports.folder import TABLES
from support import oder, shared


@pytest.fixture(scope="module")
def packed(tmp_path_factory):
    """A run with each kind of input, whose files are then moved away."""
    folder, (sites, options) = tmp_path_factory.mktemp("packed"), oder()
    own = folder / "own"
    (own / "patterns").mkdir(parents=True)
    shutil.copyfile(shared("real/antennas/80010465_0791_x_co.msi"), own / "patterns" / "k.msi")
    sites = sites[::4].assign(antenna="patterns/k.msi")
    sites.rename(columns={"height_m": "H"}).to_csv(own / "sites.csv", index=False, sep=";", decimal=",")
    sites[:3].to_csv(own / "agreed.csv", index=False)
    with rasterio.open(options["terrain"]) as source:
        corner, heights = source.transform @ (0.5, 0.5), source.read(1)
        world.write_raster(own / "near.bil", heights, *corner, source.res, driver="EHdr", nodata=source.nodata)
    world.write_raster(own / "far.tif", heights, corner[0] + 8, corner[1], source.res)
    line = shapely.LineString([(14.6, 52.1), (14.55, 52.4), (14.3, 52.8)])
    lines = geopandas.GeoDataFrame({"home": ["PL"], "neighbour": ["DE"], "line": ["6km"]}, geometry=[line], crs=4326)
    lines.to_crs(3035).to_file(own / "lines.gpkg")
    given = {
        "terrain": [own / "near.bil", own / "far.tif"],
        "borders": own / "lines.gpkg",
        "agreed": own / "agreed.csv",
    }
    for threads in (1, 3):
        out = folder / f"run{threads}"
        borderfield.check(
            own / "sites.csv", **given, column={"height_m": "H"}, neighbour="DE", threads=threads, out=out
        )
    assert borderfield.verify(folder / "run1").differences == []
    borderfield.bundle(folder / "run1", out=folder / "run.zip")
    own.rename(folder / "moved")
    return folder


def test_the_tables_are_the_same_bytes_whatever_the_threads(packed):
    for name in TABLES:
        assert (packed / "run1" / f"{name}.csv").read_bytes() == (packed / "run3" / f"{name}.csv").read_bytes()


def test_a_bundle_alone_gives_the_same_figures(packed, tmp_path, cli):
    status, printed = cli("verify", packed / "run.zip", "--out", tmp_path / "theirs")
    assert status == 0 and "Confirmed" in printed and "not read again" not in printed
    assert (tmp_path / "theirs" / "results.csv").read_bytes() == (packed / "run1" / "results.csv").read_bytes()
    assert next((tmp_path / "theirs").rglob("far.tif")).stat().st_size < 10_000
    sector = pd.read_csv(packed / "run1" / "sector_verdicts.csv").nsmallest(1, "margin_db")["sector_id"].item()
    assert "field, dB" in cli("explain", tmp_path / "theirs", sector)[1]


def test_verify_names_a_changed_input_a_missing_one_and_a_forged_figure(demo, tmp_path, cli):
    sites, run = shutil.copyfile(demo / "sites.csv", tmp_path / "sites.csv"), tmp_path / "run"
    borderfield.check(sites, terrain=demo / "N50E006.tif", neighbour="BE", out=run)
    text = sites.read_text(encoding="utf-8")
    sites.write_text(text.replace(",35,763,10,61,30,", ",35,763,10,62,30,"), encoding="utf-8")
    status, printed = cli("verify", run)
    assert status == 1 and "sites.csv has changed" in printed and "Monschau-1" in printed and "Roetgen" not in printed
    sites.unlink()
    status, printed = cli("verify", run)
    assert status == 1 and "no longer there" in printed and ".csv, row" not in printed
    sites.write_text(text, encoding="utf-8")
    forged = (run / "results.csv").read_bytes().replace(b",coordinate,", b",clear,", 1)
    record = json.loads((run / "run.json").read_text())
    record["outputs"]["results.csv"] = hashlib.sha256(forged).hexdigest()
    (run / "results.csv").write_bytes(forged)
    assert "results.csv is missing, or was changed" in cli("verify", run)[1]
    (run / "run.json").write_text(json.dumps(record))
    status, printed = cli("verify", run)
    assert status == 1 and "verdict is 'clear', and 'coordinate' here" in " ".join(printed.split())


def repacked(packed, folder, change):
    """With every hash made to fit, as a forger would."""
    with zipfile.ZipFile(packed / "run.zip") as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    manifest, record = (json.loads(members.pop(name)) for name in ("bundle.json", "run/run.json"))
    change(members, manifest, record)
    members["run/run.json"] = json.dumps(record).encode()
    manifest["sha256"] = {name: hashlib.sha256(content).hexdigest() for name, content in members.items()}
    with zipfile.ZipFile(folder / "changed.zip", "w") as archive:
        for name, content in (members | {"bundle.json": json.dumps(manifest)}).items():
            archive.writestr(name, content)
    return folder / "changed.zip"


@pytest.mark.parametrize(
    "name",
    [
        *("../out.txt", "inputs/sites/0/../../../../out.txt", "inputs/sites/0/..", "inputs/sites/0/..\\..\\out.txt"),
        *("inputs/sites/0/C:out.txt", "inputs/sites/0/nul.csv", "run/map.html", "inputs/terrain/0/near.bil.tif.msk"),
    ],
)
def test_a_file_that_no_bundle_has_is_refused(packed, tmp_path, cli, name):
    archive = repacked(packed, tmp_path, lambda members, *_: members.update({name: b"x"}))
    assert cli("verify", archive, "--out", tmp_path / "deep" / "out")[0] == 2
    assert [path.name for path in tmp_path.rglob("*") if path.is_file()] == ["changed.zip"]


def test_nothing_in_a_bundle_reaches_another_file_or_a_server(packed, tmp_path, cli):
    asked = []

    class Handler(http.server.BaseHTTPRequestHandler):
        def parse_request(self):
            asked.append(self.raw_requestline)

    server = http.server.HTTPServer(("127.0.0.1", 0), Handler)
    threading.Thread(target=server.serve_forever, daemon=True).start()
    source = f"<SourceFilename>/vsicurl/http://127.0.0.1:{server.server_port}/a.tif</SourceFilename>"
    band = f'<VRTRasterBand dataType="Int16" band="1"><SimpleSource>{source}</SimpleSource></VRTRasterBand>'
    pointer = f'<VRTDataset rasterXSize="9" rasterYSize="9">{band}</VRTDataset>'.encode()
    (tmp_path / "private.csv").write_text("frequency_mhz,private words\n")

    def result(change):
        return cli("verify", repacked(packed, tmp_path, change))

    for member in ("inputs/terrain/0/near.bil.tif", "inputs/border_files/0/lines-1.geojson"):
        status, printed = result(
            lambda members, *_, member=member: members.update({member: members[member][:0] + pointer})
        )
        assert status == 2 and "refused" in printed

    def names_a_file(members, manifest, record):
        lines = members["inputs/sites/0/sites.csv"].decode().splitlines()
        cells = ["emission_file", *[tmp_path / "private.csv"] * (len(lines) - 1)]
        members["inputs/sites/0/sites.csv"] = "\n".join(f"{a};{b}" for a, b in zip(lines, cells, strict=True)).encode()

    status, printed = result(names_a_file)
    assert status == 1 and "there is no file" in " ".join(printed.split()) and "private words" not in printed

    def leans_on_our_files(members, manifest, record):
        del members["inputs/antennas/0/k.msi"]
        record["inputs"]["antennas"][0]["path"] = str(packed / "moved" / "patterns" / "k.msi")

    status, printed = result(leans_on_our_files)
    assert status == 1 and "k.msi in the archive is missing" in printed and "cannot be computed" in printed
    server.shutdown()
    assert asked == []


def test_a_newer_or_damaged_bundle_is_refused(packed, tmp_path, cli):
    status, printed = cli("verify", repacked(packed, tmp_path, lambda _, manifest, __: manifest.update(format=2)))
    assert status == 2 and "newer" in printed
    status, printed = cli("verify", repacked(packed, tmp_path, lambda *parts: parts[2]["settings"].update(model=7)))
    assert status == 2 and "settings.model" in printed
    (tmp_path / "cut.zip").write_bytes((packed / "run.zip").read_bytes()[:50_000])
    status, printed = cli("verify", tmp_path / "cut.zip")
    assert status == 2 and "not a whole bundle" in printed
