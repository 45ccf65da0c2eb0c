"""Where compiled code is kept. A damaged or unwritable cache only costs time."""

import contextlib
import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache, NullCache

from borderfield.core.cache import cache_dir


def _fingerprint() -> str:
    """Numba misses a change to a kernel that another file calls, so the cache is keyed by all of them."""
    here = Path(__file__).parent
    sources = [*here.parent.glob("data/*curves.csv"), here / "units.py", here / "jit.py"]
    for folder in ("coordination", "geo", "propagation", "sites"):
        sources += [path for path in (here.parent / folder).rglob("*.py") if b"core.jit" in path.read_bytes()]
    # Line ends may differ between the machines of a cluster.
    content = b"".join(path.read_bytes() for path in sorted(sources, key=Path.as_posix)).replace(b"\r", b"")
    return hashlib.sha256(content).hexdigest()[:16]


KERNEL_CACHE = cache_dir() / "kernels" / _fingerprint()


class _Forgiving(FunctionCache):  # type: ignore[misc]
    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # unpickling damaged bytes can raise anything
            with contextlib.suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with contextlib.suppress(Exception):
            super().save_overload(signature, compiled)


def cache_for(function: Callable[..., Any]) -> Any:
    # Numba reads this when a cache is made. Other users of numba keep their own setting.
    before, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(KERNEL_CACHE)
    try:
        cache = _Forgiving(function)
        # Numba's other places are not keyed by the fingerprint, so they could hold stale code.
        return cache if Path(cache.cache_path).is_relative_to(KERNEL_CACHE) else NullCache()
    except RuntimeError:  # nowhere to keep it
        return NullCache()
    finally:
        numba.config.CACHE_DIR = before


def is_compiled(name: str) -> bool:
    """Whether a kernel, named as module.function, is in the cache."""
    return any(KERNEL_CACHE.glob(f"*/{name}-*.nbc"))
