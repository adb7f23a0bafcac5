"""Worker processes on this computer."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future, ProcessPoolExecutor
from contextlib import contextmanager
from multiprocessing.connection import Connection, wait
from typing import Any

from pwgrating.workers.dispatch import Workers

_MOST_ON_WINDOWS = 61  # ProcessPoolExecutor's limit there


@contextmanager
def local_workers(jobs: int) -> Iterator[Workers]:
    """Processes with one BLAS thread each, which end with the study however it ends."""
    jobs = min(jobs, _MOST_ON_WINDOWS) if sys.platform == "win32" else jobs
    stop_signal, stop = multiprocessing.Pipe(duplex=False)
    pool = _RestartingPool(jobs, stop_signal)
    try:
        yield Workers(pool, lambda: jobs)
    except BaseException:
        stop.send(None)  # do not wait for the points in hand
        raise
    finally:
        pool.shutdown()
        stop.close()
        stop_signal.close()


class _RestartingPool(Executor):
    """A process pool that starts afresh when one of its processes has died."""

    def __init__(self, jobs: int, stop_signal: Any) -> None:
        self._jobs, self._stop_signal = jobs, stop_signal
        self._pool = self._start()

    def _start(self) -> ProcessPoolExecutor:
        # Forking saves each worker the imports, but is safe only on Linux and without other threads.
        can_fork = sys.platform == "linux" and threading.active_count() == 1
        context = multiprocessing.get_context("fork" if can_fork else "spawn")
        return ProcessPoolExecutor(self._jobs, context, _prepare_process, (self._stop_signal,))

    def submit(self, function: Callable[..., Any], /, *arguments: Any, **keywords: Any) -> Future[Any]:
        try:
            return self._pool.submit(function, *arguments, **keywords)
        except BrokenExecutor:
            self._pool.shutdown()
            self._pool = self._start()
            return self._pool.submit(function, *arguments, **keywords)

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        self._pool.shutdown(wait, cancel_futures=cancel_futures)


def _prepare_process(stop_signal: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    threading.Thread(target=_exit_with_parent, args=(stop_signal,), daemon=True).start()
    import scipy.linalg  # noqa: F401  (its BLAS must be loaded to be limited)
    from threadpoolctl import threadpool_limits

    threadpool_limits(1)


def _exit_with_parent(stop_signal: Connection) -> None:
    """A pool's processes would otherwise outlive a parent that is killed."""
    parent = multiprocessing.parent_process()
    assert parent is not None
    wait([parent.sentinel, stop_signal])
    os._exit(1)
