"""The cache on disk. It holds only what can be derived again, keyed by content."""

import contextlib
import hashlib
import os
import zipfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
import platformdirs

from borderfield.core.errors import OutputError
from borderfield.core.files import replacing
from borderfield.core.units import Array


def cache_dir() -> Path:
    return Path(os.environ.get("BORDERFIELD_CACHE") or platformdirs.user_cache_dir("borderfield", False))


def cached_arrays(name: str, key: str, build: Callable[[], dict[str, Array]]) -> dict[str, Array]:
    """The arrays that `build` returns. A damaged or unwritable cache only costs time."""
    # A change to the module that builds them makes the old arrays unreachable.
    recipe = Path(build.__code__.co_filename).read_bytes()
    path = cache_dir() / "derived" / f"{name}-{hashlib.sha256(key.encode() + recipe).hexdigest()[:20]}.npz"
    damage = (OSError, ValueError, EOFError, zipfile.BadZipFile)
    with contextlib.suppress(*damage), path.open("rb") as file, np.load(file) as stored:
        return dict(stored)
    arrays = build()
    with contextlib.suppress(OutputError), replacing(path) as draft:
        np.savez(draft, allow_pickle=False, **arrays)
    return arrays
