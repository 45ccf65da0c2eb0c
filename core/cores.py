"""Work on several cores."""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")


def every_core() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def on_threads(
    work: Callable[[_Item], _Result],
    items: Iterable[_Item],
    threads: int | None = None,
    stop: Callable[[], None] = lambda: None,
) -> list[_Result]:
    """In the order of the items. After an error or Ctrl-C, those that have not begun never do, and `stop`
    is called to end the others."""
    pool = ThreadPoolExecutor(threads or every_core())
    try:
        return list(pool.map(work, items))
    except BaseException:
        stop()
        raise
    finally:
        pool.shutdown(cancel_futures=True)
