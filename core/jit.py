"""Compiling kernels with numba."""

import ctypes
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba.core.ccallback import CFunc

from borderfield.core.kernel_cache import cache_for
from borderfield.core.units import Array

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Without numba's runtime a kernel cannot allocate, but threads do not fight over reference counts either.
_OPTIONS = {"error_model": "numpy", "_nrt": False}
C_FUNCTION = ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_void_p, ctypes.c_void_p)
_PINNED_WORDS = 1024


def kernel(function: _Function) -> _Function:
    """Compile a function that Python calls. It runs without the GIL."""
    compiled = numba.njit(nogil=True, no_cfunc_wrapper=True, **_OPTIONS)(function)
    compiled._cache = cache_for(function)
    return cast(_Function, compiled)


def subroutine(function: _Function) -> _Function:
    """Compile a function into the kernels that call it. Called from Python, it runs as plain Python."""
    return cast(_Function, numba.extending.register_jitable(**_OPTIONS)(function))


def inline(function: _Function) -> _Function:
    """A `subroutine` that is never a real call: for innermost loops, and where its arguments are large."""
    return cast(_Function, numba.extending.register_jitable(forceinline=True, **_OPTIONS)(function))


def _maxnum(_: Any, first: Any, second: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = arguments[0].type
        function = builder.module.declare_intrinsic("llvm.maxnum", [kind], ir.FunctionType(kind, [kind, kind]))
        return builder.call(function, arguments, fastmath=("nnan", "nsz"))

    return numba.float64(numba.float64, numba.float64), generate


_greater = numba.extending.intrinsic(_maxnum)


def greater(first: float, second: float) -> float:
    """`max` for numbers that are never NaN, which lets a loop use vector instructions."""
    return max(first, second)


numba.extending.overload(greater, jit_options=_OPTIONS | {"forceinline": True})(
    lambda first, second: lambda first, second: _greater(first, second)
)


def callback(function: Callable[[Any, Any], float], context: tuple[Any, ...], record: np.dtype[Any]) -> Any:
    """Compile `function(context_at, record)` now, as a C function that kernels call with two addresses.

    `context_at[0]` is a tuple like `context`. A kernel is compiled once, whichever of these it is given.
    """
    signature = numba.float64(numba.types.CPointer(numba.typeof(context)), numba.from_dtype(record))
    compiled: Any = CFunc(function, (signature.args, signature.return_type), locals={}, options=dict(_OPTIONS))
    compiled._cache = cache_for(function)
    compiled.compile()
    pointer: Any = C_FUNCTION(compiled.address)
    pointer.code = compiled  # keeps it loaded
    return pointer


def _store(_: Any, address: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        assert context.get_abi_sizeof(arguments[1].type) <= 8 * _PINNED_WORDS
        builder.store(arguments[1], builder.inttoptr(arguments[0], arguments[1].type.as_pointer()))

    return numba.void(address, value), generate


_store_at = numba.extending.intrinsic(_store)


@kernel
def _pin(room: Array, context: tuple[Any, ...]) -> None:
    _store_at(room.ctypes.data, context)


def pinned(context: tuple[Any, ...]) -> Array:
    """A tuple of arrays, laid out for a `callback`. It is valid while the caller keeps the tuple."""
    room = np.empty(_PINNED_WORDS, dtype=np.int64)
    _pin(room, context)
    return room
