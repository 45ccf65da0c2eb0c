"""Work on Dask's distributed scheduler. Each worker has an area of its own, and reads the terrain of that."""

import contextlib
import pickle
import queue
import threading
import time
import uuid
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

from borderfield.coordination.crews import Crew, Piece, Result
from borderfield.coordination.surveys import Sources, Surveyor, Usage
from borderfield.core.errors import BorderfieldError, InputError
from borderfield.core.files import sha256
from borderfield.core.kernel_cache import KERNEL_CACHE

_CONNECT_S = 10
_WITHOUT_WORKERS_S = 60


class ClusterError(BorderfieldError):
    """The scheduler or its workers cannot do the work."""


class _Brief(NamedTuple):
    run: str
    program: tuple[str, str]
    sources: Sources


def _program() -> tuple[str, str]:
    return version("borderfield"), KERNEL_CACHE.name


class _Desk:
    """What a worker keeps of the latest run."""

    lock = threading.Lock()
    run = ""
    surveyor: Surveyor
    hash_of: Callable[[Path], str]


def _work(
    brief: _Brief, task: Callable[..., Result], shared: tuple[Any, ...], own: bytes
) -> tuple[Result, Usage, dict[Path, str]]:
    with _Desk.lock:
        if _Desk.run != brief.run:
            if brief.program != _program():
                raise InputError(
                    f"A worker has another build of borderfield ({_program()[0]}). Install the same on all."
                )
            try:
                _Desk.surveyor = Surveyor(brief.sources)
            except InputError as error:
                raise InputError(f"On a worker, which needs the files at the same paths: {error}") from None
            _Desk.run, _Desk.hash_of = brief.run, cache(sha256)
        surveyor, hash_of = _Desk.surveyor, _Desk.hash_of
    result, usage = task(surveyor, *shared, *pickle.loads(own)), surveyor.usage()
    return result, usage, {path: hash_of(path) for path in usage.files}


class _Cluster(Crew):
    def __init__(self, client: Any, surveyor: Surveyor, threads: int | None) -> None:
        super().__init__(surveyor, threads)
        self._client, self._hash_of = client, cache(sha256)
        self.hands = sum(self._workers().values())
        self._brief = self._sent(_Brief(uuid.uuid4().hex, _program(), surveyor.sources))

    def _workers(self) -> dict[str, int]:
        began = time.monotonic()
        while not (workers := self._client.nthreads()):
            if time.monotonic() - began > _WITHOUT_WORKERS_S:
                raise ClusterError(f"The scheduler has had no worker for {_WITHOUT_WORKERS_S} s.")
            time.sleep(0.2)
        return dict(workers)

    def _sent(self, value: Any) -> Any:
        """As a task, not scattered, so that the scheduler can make it again when a worker dies."""
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            return self._client.submit(pickle.loads, pickle.dumps(value), key=f"shared-{uuid.uuid4().hex}")

    def run(
        self,
        task: Callable[..., Result],
        shared: tuple[Any, ...],
        pieces: Sequence[Piece],
        advance: Callable[[int], None] = lambda size: None,
    ) -> list[Result]:
        import distributed

        workers, sent = sorted(self._workers()), self._sent(shared)
        futures = {
            self._client.submit(
                _work,
                self._brief,
                task,
                sent,
                pickle.dumps(piece.arguments),
                pure=False,
                workers=[workers[min(int(piece.place * len(workers)), len(workers) - 1)]],
                allow_other_workers=True,
            ): at
            for at, piece in enumerate(pieces)
        }
        results: dict[int, Result] = {}
        finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
        for future in futures:
            future.add_done_callback(finished.put)
        try:
            while len(results) < len(pieces):
                try:
                    future = finished.get(timeout=0.5)
                except queue.Empty:
                    self._workers()
                    continue
                results[futures[future]] = self._accepted(*future.result())
                advance(pieces[futures[future]].size)
        except (distributed.KilledWorker, CancelledError, OSError) as error:
            raise ClusterError(f"The cluster could not finish: {error}") from error
        return [results[at] for at in range(len(pieces))]

    def _accepted(self, result: Result, usage: Usage, hashes: dict[Path, str]) -> Result:
        for path, digest in hashes.items():
            if self._hash_of(path) != digest:
                raise InputError(f"{path} is not the same on a worker as it is here.")
        self.surveyor.include(usage)
        return result


@contextlib.contextmanager
def cluster_at(address: str, surveyor: Surveyor, threads: int | None) -> Iterator[Crew]:
    try:
        import distributed
    except ImportError as error:
        raise InputError('--scheduler needs the extra "cluster". In a clone: pip install ".[cluster]"') from error
    try:
        client = distributed.Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"--scheduler {address}: no Dask scheduler answers there ({error}).") from error
    with client:
        yield _Cluster(client, surveyor, threads)
