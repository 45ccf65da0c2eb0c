"""Who does the pieces of work: this machine's threads, or a cluster's workers."""

import threading
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeVar

from borderfield.coordination.surveys import Surveyor
from borderfield.core.cores import every_core, on_threads

Result = TypeVar("Result")


class Piece(NamedTuple):
    arguments: tuple[Any, ...]
    place: float  # from 0 to 1. Pieces with close places read the same terrain
    size: int = 0


class Crew:
    """Threads."""

    def __init__(self, surveyor: Surveyor, threads: int | None = None) -> None:
        self.surveyor, self.threads = surveyor, threads or every_core()
        self.hands = self.threads  # how many pieces are worked at once

    def run(
        self,
        task: Callable[..., Result],
        shared: tuple[Any, ...],
        pieces: Sequence[Piece],
        advance: Callable[[int], None] = lambda size: None,
    ) -> list[Result]:
        """`task(surveyor, *shared, *piece.arguments)` for each piece, in their order."""
        lock = threading.Lock()

        def work(piece: Piece) -> Result:
            result = task(self.surveyor, *shared, *piece.arguments)
            with lock:
                advance(piece.size)
            return result

        return on_threads(work, pieces, self.threads, lambda: self.surveyor.stopped.fill(True))
