"""Running many calls, here or on an executor, so that one failure costs only its own result."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor, Future, ProcessPoolExecutor, as_completed
from contextlib import contextmanager, nullcontext
from typing import Any, NamedTuple

from exactq.errors import ExactqError, InputError, excerpt
from exactq.limits import LIMITS, borrowed_limits, limit
from exactq.progress import track

_MOST_ON_WINDOWS = 61


class Failed(NamedTuple):
    message: str


def run_all(
    function: Callable[[Any], Any], tasks: Sequence[Any], executor: Any, label: str
) -> list[Any]:
    """``function(task)`` for each task in order, or ``Failed``."""
    if executor is None:
        return [_attempt(function, task, {}) for task in track(tasks, len(tasks), label)]
    if hasattr(executor, "get_executor"):  # A Dask client.
        executor = executor.get_executor(pure=False)
    if not hasattr(executor, "submit"):
        raise InputError("executor must be a concurrent.futures.Executor or a Dask client")
    results: dict[int, Any] = {}
    waiting = _round(function, tasks, range(len(tasks)), executor, results, label)
    if waiting and isinstance(executor, ProcessPoolExecutor):
        # One dead worker breaks a whole pool. Try a new pool, and then a process for each task.
        count = getattr(executor, "_max_workers", 1)
        context = getattr(executor, "_mp_context", None)
        with process_pool(count, context) as pool:
            waiting = _round(function, tasks, waiting, pool, results, label)
        for place in waiting:
            with process_pool(1, context) as pool:
                _round(function, tasks, [place], pool, results, label)
    else:
        # Dask blames every task that shared a worker with the one that killed it. Try each alone.
        for place in waiting:
            _round(function, tasks, [place], executor, results, label)
    return [
        results.get(k, Failed("its worker died, perhaps for lack of memory"))
        for k in range(len(tasks))
    ]


@contextmanager
def process_pool(count: int, context: Any = None) -> Iterator[Executor]:
    """Its workers leave Ctrl-C to the parent, which then stops them at once."""
    before = set(multiprocessing.active_children())
    context = context or multiprocessing.get_context("spawn")
    count = min(count, _MOST_ON_WINDOWS) if sys.platform == "win32" else count
    pool = ProcessPoolExecutor(count, context, _follow_the_parent)
    try:
        yield pool
    except BaseException:
        for worker in set(multiprocessing.active_children()) - before:
            worker.terminate()
        raise
    finally:
        pool.shutdown(cancel_futures=True)


def _follow_the_parent() -> None:
    """A parent that is killed cannot stop its workers, so each watches for that."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        if (parent := multiprocessing.parent_process()) is not None:
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _round(
    function: Callable[[Any], Any],
    tasks: Sequence[Any],
    places: Sequence[int],
    executor: Any,
    results: dict[int, Any],
    label: str,
) -> list[int]:
    """Fills ``results``, and returns the places that a broken executor left undone."""
    limits = {name: limit(name) for name in LIMITS}
    futures: dict[Future[Any], int] = {}
    try:
        for place in places:
            try:
                futures[executor.submit(_attempt, function, tasks[place], limits)] = place
            except BrokenExecutor:
                break
        for future in track(as_completed(futures), len(futures), label):
            if (error := future.exception()) is None:
                results[futures[future]] = future.result()
            elif not _is_lost_worker(error):
                results[futures[future]] = _failed(error)
    except KeyboardInterrupt:
        for future in futures:
            future.cancel()
        raise
    return [place for place in places if place not in results]


def _attempt(function: Callable[[Any], Any], task: Any, limits: dict[str, int]) -> Any:
    try:
        with borrowed_limits(limits) if limits else nullcontext():
            return function(task)
    except Exception as error:
        return _failed(error)


def _is_lost_worker(error: BaseException) -> bool:
    return isinstance(error, BrokenExecutor) or type(error).__name__ == "KilledWorker"


def _failed(error: BaseException) -> Failed:
    kind = "" if isinstance(error, ExactqError) else f"{type(error).__name__}: "
    return Failed(excerpt(f"{kind}{error}", 400))
