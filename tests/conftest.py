import gc
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest
from hypothesis import settings

# Before borderfield is imported, so that the tests leave the user's own cache alone.
os.environ.setdefault("BORDERFIELD_CACHE", str(Path(__file__).parents[1] / ".pytest_cache" / "borderfield"))

# Idle BLAS threads spin, and take the core from the other test process.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

# As the command line does.
gc.set_threshold(200_000)

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


def pytest_sessionstart(session):
    """Compile once, on two cores, what every test process would otherwise compile for itself."""
    if session.config.getoption("numprocesses", None) and not hasattr(session.config, "workerinput"):
        with tempfile.TemporaryDirectory() as folder:
            subprocess.run(
                [sys.executable, "-m", "borderfield", "demo", "--out", folder], check=False, capture_output=True
            )


@pytest.fixture(scope="session", autouse=True)
def usual_relief_side():
    """Shading finely takes a second for each run that is written, so only the demo does."""
    from borderfield.geo import relief

    usual, relief._LONGER_SIDE = relief._LONGER_SIDE, 500
    return usual


@pytest.fixture
def cli(capsys):
    """Run the command line in this process. Returns the exit status and all that it printed."""
    from borderfield.cli import run

    def call(*arguments):
        capsys.readouterr()
        with pytest.raises(SystemExit) as stop:
            run([str(argument) for argument in arguments])
        printed = capsys.readouterr()
        return stop.value.code, printed.out + printed.err

    return call


@pytest.fixture(scope="session")
def demo(tmp_path_factory, usual_relief_side):
    """The folder of a demo run."""
    from borderfield.commands.demo import demo

    folder = tmp_path_factory.mktemp("demo")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("borderfield.geo.relief._LONGER_SIDE", usual_relief_side)
        demo(folder)
    return folder


@pytest.fixture(scope="session")
def hills(tmp_path_factory):
    """Rough terrain under the made-up world."""
    from world import rough_terrain

    return rough_terrain(tmp_path_factory.mktemp("hills") / "hills.tif", seed=1, relief_m=250)
