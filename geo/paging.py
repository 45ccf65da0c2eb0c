"""Caches of pages, one for each thread, which kernels fill by calling back into Python."""

import contextlib
import ctypes
import queue
from collections.abc import Callable, Iterator
from typing import Generic, TypeVar

import numpy as np
import rasterio

from borderfield.geo.sampling import EMPTY, NOT_READ

_READ_PAGE = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_int64)
_GDAL_CACHE_BYTES = 64 * 2**20


class PageCache:
    """A subclass keeps the pages' values, by slot."""

    def __init__(self, pages: int, slots: int) -> None:
        self.slot_of_page = np.full(pages, NOT_READ, dtype=np.int32)
        self.read = _READ_PAGE(self._read_for_kernel)
        self.failure: BaseException | None = None
        self._page_in_slot, self._reads = np.full(slots, -1), 0

    def fetch(self, page: int) -> int:
        """Store the page in `free_slot(page)` and return that, or return EMPTY."""
        raise NotImplementedError

    def free_slot(self, page: int) -> int:
        slot = self._reads % len(self._page_in_slot)  # the oldest page makes room
        self._reads += 1
        if self._page_in_slot[slot] >= 0:
            self.slot_of_page[self._page_in_slot[slot]] = NOT_READ
        self._page_in_slot[slot] = page
        return slot

    def _read_for_kernel(self, page: int) -> int:
        # An exception cannot pass through a kernel. It waits until the kernel has returned.
        slot = EMPTY
        if self.failure is None:
            try:
                slot = self.fetch(page)
            except BaseException as error:
                self.failure = error
        self.slot_of_page[page] = slot
        return slot


_Cache = TypeVar("_Cache", bound=PageCache)


class Pool(Generic[_Cache]):
    def __init__(self, new: Callable[[], _Cache]) -> None:
        self._new = new
        self.caches: list[_Cache] = []
        self._idle: queue.SimpleQueue[_Cache] = queue.SimpleQueue()

    @contextlib.contextmanager
    def borrowed(self) -> Iterator[_Cache]:
        """An error in reading a page is raised on leaving."""
        try:
            one = self._idle.get_nowait()
        except queue.Empty:
            one = self._new()
            self.caches.append(one)
        try:
            with rasterio.Env(GDAL_CACHEMAX=_GDAL_CACHE_BYTES):
                yield one
            if one.failure:
                raise one.failure
        finally:
            self._idle.put(one)
