"""On a first run, a second process compiles the search while this one compiles the rest."""

import contextlib
import subprocess
import sys
from collections.abc import Iterator

import numpy as np

from borderfield.coordination import pointwise, search
from borderfield.coordination.probes import MAST, PROBE, READING, Models, Scene
from borderfield.coordination.surveys import Survey
from borderfield.coordination.targets import NODE, Targets, new_stack
from borderfield.core.cores import every_core
from borderfield.core.jit import C_FUNCTION
from borderfield.core.kernel_cache import KERNEL_CACHE, is_compiled
from borderfield.propagation.model import LINK
from borderfield.sites import antennas, hcm_codes

_running: list["subprocess.Popen[bytes]"] = []


@contextlib.contextmanager
def warming() -> Iterator[None]:
    if every_core() > 1 and not is_compiled("search.search"):
        # Whatever fails here, this process compiles all by itself. Of two first runs, only one gets help.
        with contextlib.suppress(OSError):
            (KERNEL_CACHE / "warming").mkdir(parents=True)
            quiet = subprocess.DEVNULL
            _running.append(
                subprocess.Popen([sys.executable, "-P", "-m", __name__], stdin=quiet, stdout=quiet, stderr=quiet)
            )
    try:
        yield
    finally:
        while _running:
            helper = _running.pop()
            helper.kill()
            helper.wait()
            with contextlib.suppress(OSError):
                (KERNEL_CACHE / "warming").rmdir()


def wait_for(name: str) -> None:
    """Until the second process has compiled a kernel, or has ended."""
    for helper in _running.copy():
        while helper.poll() is None and not is_compiled(name):
            with contextlib.suppress(subprocess.TimeoutExpired):
                helper.wait(0.1)


def _compile() -> None:
    """By calling the kernels on nothing, with arguments of the right types."""
    function = C_FUNCTION(lambda context, record: 0.0)
    row, table, ints = np.empty(0), np.empty((0, 0)), np.empty(0, dtype=np.int64)
    survey = Survey(0, function, function, True, 0.0, 0.0, 0.0, 0.0)
    models = Models(function, table, np.empty((0, 0, 0, 0), dtype=np.float32), row, 0.0, 0.0, 0.0, True, 0.0)
    patterns = antennas.Patterns(np.empty((0, 0, 0)), np.empty((0, 0, 0)), np.empty((0, 0), hcm_codes.CODE), row)
    scene = Scene(survey, models, patterns, np.empty(0, LINK), np.empty(0, READING), np.empty(0, bool))
    targets, masts, probes = (
        Targets(np.empty(0, NODE), table, table, ints, table, ints),
        np.empty(0, MAST),
        np.empty(0, PROBE),
    )
    search.search(scene, targets, masts, probes, search.new_findings(row, row), search.new_queue(targets), False)
    pointwise.fill_excess(scene, targets, masts, probes, row, new_stack(), row)


if __name__ == "__main__":
    _compile()
