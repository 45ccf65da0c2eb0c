"""Compiling kernels with numba, and where the compiled code is kept."""

import contextlib
import hashlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from borderfield.core.cache import cache_dir

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Without numba's runtime a kernel cannot allocate, but threads do not fight over reference counts either.
_OPTIONS = {"error_model": "numpy", "_nrt": False}


def _fingerprint() -> str:
    """Numba misses a change to a kernel that another file calls, so the cache is keyed by all of them."""
    root = Path(__file__).parents[1]
    sources = [*root.glob("data/*.csv"), root / "core" / "units.py", Path(__file__)]
    for folder in ("coordination", "geo", "propagation", "sites"):
        sources += [path for path in (root / folder).rglob("*.py") if b"core.jit" in path.read_bytes()]
    return hashlib.sha256(b"".join(path.read_bytes() for path in sorted(sources))).hexdigest()[:16]


KERNEL_CACHE = cache_dir() / "kernels" / _fingerprint()


@contextlib.contextmanager
def _own_cache() -> Iterator[None]:
    # Numba reads this when a function is decorated. Other users of numba keep their own setting.
    before, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(KERNEL_CACHE)
    try:
        yield
    finally:
        numba.config.CACHE_DIR = before


def _decorate(decorator: Callable[..., Any], function: Callable[..., Any], *args: Any, **options: Any) -> Any:
    with _own_cache():
        try:
            return decorator(*args, cache=True, **_OPTIONS | options)(function)
        except RuntimeError:  # nowhere to keep a cache
            return decorator(*args, **_OPTIONS | options)(function)


def kernel(function: _Function) -> _Function:
    """Compile a function that Python calls. It runs without the GIL."""
    return cast(_Function, _decorate(numba.njit, function, nogil=True, no_cfunc_wrapper=True))


def subroutine(function: _Function) -> _Function:
    """Compile a function into the kernels that call it. Called from Python, it runs as plain Python."""
    return cast(_Function, numba.extending.register_jitable(**_OPTIONS)(function))


def inline(function: _Function) -> _Function:
    """A `subroutine` that is never a real call: for innermost loops, and where its arguments are large."""
    return cast(_Function, numba.extending.register_jitable(forceinline=True, **_OPTIONS)(function))


def callback(function: Callable[..., Any], signature: Any) -> Any:
    """Compile a function now, as a C function that can be handed to a kernel."""
    return _decorate(numba.cfunc, function, signature, _nrt=True)  # carray needs the runtime
