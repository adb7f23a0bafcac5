"""Where a study's points are run: local processes, or a Dask cluster."""

import logging
import multiprocessing
import os
import re
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future, ProcessPoolExecutor
from contextlib import contextmanager
from multiprocessing.connection import Connection, wait
from typing import Any

from pwgrating.core.errors import InputError
from pwgrating.workers.dispatch import Workers

CONNECT_SECONDS = 5.0
_RECOUNT_SECONDS = 2.0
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


@contextmanager
def dask_workers(address: str, announce: Callable[[str], None]) -> Iterator[Workers]:
    parts = re.fullmatch(r"(?:(?:tcp|tls|ucxx?|wss?)://)?(?:[\w.-]+|\[[\w:.%]+\]):(\d{1,5})", address)
    if parts is None or int(parts[1]) >= 2**16:  # such as a shell variable that is not set
        raise InputError(f"{address!r} is not an address", "--scheduler", "Write tcp://HOST:PORT.")
    try:
        from distributed import Client
    except ImportError:
        remedy = 'Install it with `pip install distributed`, or `pip install ".[dask]"` in the pwgrating folder.'
        raise InputError("needs Dask, which is not installed", "--scheduler", remedy) from None
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError):
        remedy = "Start one with `dask scheduler`, and give the address that it prints."
        raise InputError(f"no Dask scheduler answers at {address}", "--scheduler", remedy) from None
    threads, counted_at = -1, -_RECOUNT_SECONDS

    def count() -> int:
        nonlocal threads, counted_at
        if time.monotonic() - counted_at > _RECOUNT_SECONDS:
            before, threads, counted_at = threads, sum(client.nthreads().values()), time.monotonic()
            if before and not threads:
                announce(f"The scheduler has no workers. Waiting for one: start it with `dask worker {address}`.")
        return threads

    log = logging.getLogger("distributed")
    level = log.level
    log.setLevel(logging.CRITICAL)  # it logs tracebacks for what is reported here in a sentence
    try:
        # Closing the client ends its tasks; the executor's own shutdown would wait for them.
        yield Workers(client.get_executor(pure=False), count)
    except InputError:
        raise
    except Exception as error:
        if client.status == "running" and not isinstance(error, OSError):
            raise
        raise InputError(f"the connection to {address} was lost", "--scheduler", "Start it again.") from error
    finally:
        client.close()
        log.setLevel(level)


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
