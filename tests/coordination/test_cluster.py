"""A real scheduler and two worker processes, on loopback."""

import os
import signal
import socket

import dask
import numpy as np
import pytest
import rasterio
import world
from distributed import Client, LocalCluster
from searches import random_sectors

import borderfield
from borderfield.coordination import cluster as clustering
from borderfield.coordination.assess import assess
from borderfield.coordination.job import Job
from borderfield.data import DATA_DIR
from borderfield.reports.folder import TABLES, csv_text
from support import one_rule


@pytest.fixture(scope="module")
def client():
    options = {"host": "127.0.0.1", "dashboard_address": None, "worker_dashboard_address": "127.0.0.1:0"}
    with (
        # An idle worker would otherwise help out in the other's area.
        dask.config.set({"distributed.scheduler.work-stealing": False}),
        LocalCluster(
            n_workers=2, threads_per_worker=1, scheduler_kwargs={"dashboard_address": "127.0.0.1:0"}, **options
        ) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


def assert_same(first, second):
    assert all(csv_text(getattr(first, name)) == csv_text(getattr(second, name)) for name in TABLES)
    assert all(first.record[key] == second.record[key] for key in ("inputs", "notes", "assumptions"))


def test_each_worker_reads_the_terrain_of_its_own_area(client, tmp_path):
    # Pixels small enough for no page of the cache to span both rasters.
    site, flat = {"eirp_dbm": 40}, np.full((800, 1400), 50, dtype="int16")
    terrain = [world.write_raster(tmp_path / f"{north}.tif", flat, 14, north, 0.001) for north in (51.9, 53.4)]
    sites = world.sectors(
        *(
            site | {"latitude": start + 0.01 * step, "longitude": east}
            for start, east in ((51.4, 15.1), (52.9, 14.5))
            for step in range(8)
        )
    )
    options = {"terrain": terrain, "neighbour": "DE", "country": "PL"}
    options["agreement"] = one_rule(tmp_path, 'line = "border"\nlimit_dbuvm = 59')
    assert_same(
        borderfield.check(sites, scheduler=client.scheduler.address, **options), borderfield.check(sites, **options)
    )
    read = client.run(lambda: sorted(path.name for path in clustering._Desk.surveyor.usage().files))
    assert sorted(read.values()) == [["51.9.tif"], ["53.4.tif"]]


def test_field_and_zone_are_those_of_a_local_run(client, demo, tmp_path, cli):
    zone = ["zone", "--country", "DE", "--height-m", 30, "--terrain", DATA_DIR / "demo", "--neighbour", "BE"]
    zone += ["--area", "50.4,6.2,50.6,6.5", "--pixel-m", 3000]
    rasters = []
    for name, where in (("here", []), ("there", ["--scheduler", client.scheduler.address])):
        field = ["field", demo, "--sector", "Monschau", "--pixel-m", 600, "--out", tmp_path / name / "field.tif"]
        assert cli(*field, *where)[0] == cli(*zone, "--out", tmp_path / name, *where)[0] == 0
        for file in ("field.tif", "zone.tif"):
            with rasterio.open(tmp_path / name / file) as raster:
                rasters.append(raster.read(1))
    for here, there in zip(rasters[:2], rasters[2:], strict=True):
        assert np.array_equal(here, there, equal_nan=True) and len(np.unique(here)) > 20


def test_the_tables_are_the_same_when_a_worker_is_killed_midway(client, hills):
    sites = random_sectors(np.random.default_rng(3), world.rough_heights(1, 250))
    job = {"terrain": [hills], "borders": world.BORDERS, "neighbours": ["BB", "CC"], "exhaustive": True}
    victims = list(client.run(os.getpid).values())[:1]

    def kill_one(stage, done, total):
        if done and victims:
            os.kill(victims.pop(), signal.SIGKILL if hasattr(signal, "SIGKILL") else signal.SIGTERM)

    here = assess(Job([sites], **job))
    assert_same(assess(Job([sites], scheduler=client.scheduler.address, **job), progress=kill_one), here)
    assert not victims


def test_a_scheduler_that_does_not_answer_is_named(monkeypatch):
    monkeypatch.setattr(clustering, "_CONNECT_S", 0.3)
    with socket.socket() as own:
        own.bind(("127.0.0.1", 0))
        with pytest.raises(borderfield.InputError, match="no Dask scheduler answers"):
            world.check(world.sectors(), scheduler=f"tcp://127.0.0.1:{own.getsockname()[1]}")
