"""Interrupted runs, full disks and damaged files. Earlier results stay whole, and each failure has a plain message."""

import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import world

import borderfield
from borderfield.core import files, kernel_cache
from borderfield.core.cache import cached_arrays
from borderfield.reports.folder import FILES

resource = pytest.importorskip("resource")


@pytest.fixture
def earlier(demo, tmp_path):
    return shutil.copytree(demo, tmp_path / "earlier")


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def python(code, *arguments, **options):
    command = [sys.executable, "-c", code, *map(str, arguments)]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, **options)


# The command line, saying when the search has begun.
ANNOUNCING = """
import signal
from borderfield import cli
from borderfield.coordination import search

def announced(*arguments, kernel=search.search):
    kernel(*arguments[:3], arguments[3][:0], *arguments[4:])
    print("searching", flush=True)
    kernel(*arguments)

search.search = announced
signal.signal(signal.SIGINT, signal.default_int_handler)
cli.main()
"""


def test_ctrl_c_stops_a_long_search(earlier, tmp_path):
    before = contents(earlier)
    # One mast whose search would take many minutes.
    sector = pd.read_csv(earlier / "sites.csv", comment="#")[:1]
    sector.loc[[0] * 3000].assign(height_m=np.linspace(10, 100, 3000)).to_csv(tmp_path / "long.csv", index=False)
    options = ["--terrain", earlier / "N50E006.tif", "--neighbour", "BE", "--model", "p1812", "--exhaustive"]
    with python(ANNOUNCING, "check", tmp_path / "long.csv", *options, "--out", earlier) as process:
        assert process.stdout.readline() == "searching\n"
        process.send_signal(signal.SIGINT)
        try:
            assert process.wait(15) == 130
        finally:
            process.kill()
        assert process.stdout.read().strip() == "Interrupted. Earlier results are as they were."
    assert contents(earlier) == before


def test_a_kill_among_the_moves_is_made_good(earlier, monkeypatch):
    code = """
import os, pathlib, sys
from borderfield.core.files import staging
moves, replace = [], pathlib.Path.replace
pathlib.Path.replace = lambda self, to: os._exit(9) if len(moves) == 12 else moves.append(replace(self, to))
with staging(pathlib.Path(sys.argv[1])) as draft:
    for name in sys.argv[2:]:
        (draft / name).write_bytes((draft.parents[1] / name).read_bytes())
"""
    before = contents(earlier)
    with python(code, earlier, *FILES) as process:
        assert process.wait() == 9 and not (earlier / "run.json").exists()
    monkeypatch.setattr(files, "_SWAP_S", -1)
    assert len(borderfield.open_run(earlier).site_verdicts) == 20
    assert contents(earlier) == before and not list(earlier.glob(".*"))


@pytest.mark.parametrize(
    "arguments",
    [
        ["check", "{}/sites.csv", "--neighbour", "BE", "--out", "{}"],
        ["export", "{}", "--format", "xlsx"],
        ["export", "{}", "--format", "gpkg"],
        ["bundle", "{}", "--out", "{}/run.zip"],
        ["field", "{}", "--sector", "Monschau", "--pixel-m", "300"],
        ["lines", "--country", "DE", "--neighbour", "BE", "--out", "{}/lines.geojson"],
    ],
)
def test_a_full_disk_changes_nothing(earlier, cli, arguments):
    before, limits = contents(earlier), resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (10_000, limits[1]))
    try:
        status, printed = cli(*(text.format(earlier) for text in arguments))
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert status == 2 and "cannot" in printed and str(earlier) in printed
    assert contents(earlier) == before and not list(earlier.glob(".*"))


@pytest.mark.parametrize("name", ["N50E006.tif", "sites.xlsx"])
def test_a_file_that_is_cut_short_is_named(earlier, cli, name):
    pd.read_csv(earlier / "sites.csv", comment="#").to_excel(earlier / "sites.xlsx", engine="xlsxwriter", index=False)
    os.truncate(earlier / name, (earlier / name).stat().st_size // 2)
    before = contents(earlier)
    status, printed = cli("check", earlier / "sites.xlsx", "--terrain", earlier / "N50E006.tif", "--out", earlier)
    assert status == 2 and name in printed and contents(earlier) == before


def test_a_damaged_array_is_made_again(tmp_path, monkeypatch):
    monkeypatch.setenv("BORDERFIELD_CACHE", str(tmp_path))
    cached_arrays("a", "key", lambda: {"x": np.arange(1000)})
    (file,) = tmp_path.rglob("*.npz")
    whole = file.read_bytes()
    for damaged in (whole[:3000], b"", whole[:2000] + b"junk" + whole[2004:]):
        file.write_bytes(damaged)
        assert cached_arrays("a", "key", lambda: {"x": np.arange(1000)})["x"].sum() == 499_500
        assert file.stat().st_size == len(whole)


def test_two_runs_share_a_cache_of_kernels_and_mend_it(tmp_path):
    (tmp_path / "small.py").write_text("from borderfield.core.jit import kernel\n@kernel\ndef twice(x): return 2 * x\n")
    code = "import small; print(small.twice(21), sum(small.twice.stats.cache_hits.values()))"

    def answers(count, cache=tmp_path / "cache"):
        running = [python(code, cwd=tmp_path, env=os.environ | {"BORDERFIELD_CACHE": str(cache)}) for _ in range(count)]
        return [process.communicate()[0].split() for process in running]

    assert [answer[0] for answer in answers(2)] == ["42", "42"]
    for file in Path(tmp_path / "cache").rglob("*.nb?"):
        os.truncate(file, file.stat().st_size // 2)
    assert answers(1) + answers(1) == [["42", "0"], ["42", "1"]]
    assert answers(1, tmp_path / "small.py" / "no folder")[0][0] == "42"


def test_kernels_are_kept_nowhere_else_when_the_cache_cannot_be_written(tmp_path, monkeypatch):
    assert kernel_cache.cache_for(world.sectors).cache_path.startswith(str(kernel_cache.KERNEL_CACHE))
    (tmp_path / "a file").touch()
    monkeypatch.setattr(kernel_cache, "KERNEL_CACHE", tmp_path / "a file" / "kernels")
    assert kernel_cache.cache_for(world.sectors).cache_path is None
