"""The workers of a Dask scheduler."""

import logging
import re
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from pwgrating import __version__
from pwgrating.core.errors import InputError
from pwgrating.workers.dispatch import Workers
from pwgrating.workers.tasks import attempt_batch

CONNECT_SECONDS = 5.0
_RECOUNT_SECONDS = 2.0
_LOGGERS = ("distributed", "tornado", "asyncio")  # they log tracebacks for what is reported here in a sentence


@contextmanager
def dask_workers(address: str, announce: Callable[[str], None]) -> Iterator[Workers]:
    with _quiet_logs():
        client = _connect(address)
        try:
            _check_version(f"the scheduler at {address}", client.run_on_scheduler(_version_probe()))
            census = _Census(client, address, announce)
            while not census.count():  # a worker that lacks the package would die of a task before it was checked
                time.sleep(0.2)
            # Closing the client ends its tasks; the executor's own shutdown would wait for them.
            yield Workers(client.get_executor(pure=False), census.count)
        except Exception as error:
            if client.status == "running" and not isinstance(error, OSError):
                raise
            raise _lost(address) from error
        finally:
            with suppress(OSError):
                client.close(timeout=CONNECT_SECONDS)


class _Census:
    """Counts the workers' threads, and checks each worker when it is first seen: they may join at any time."""

    def __init__(self, client: Any, address: str, announce: Callable[[str], None]) -> None:
        self._client, self._address, self._announce = client, address, announce
        self._checked: set[str] = set()
        self._threads, self._counted_at = -1, -_RECOUNT_SECONDS

    def count(self) -> int:
        if self._client.status != "running":
            raise _lost(self._address)
        if time.monotonic() - self._counted_at > _RECOUNT_SECONDS:
            threads = self._client.nthreads()
            if new := sorted(threads.keys() - self._checked):
                for worker, found in self._client.run(_version_probe(), workers=new, on_error="ignore").items():
                    _check_version(f"the worker at {worker}", found)
                    self._checked.add(worker)
            if self._threads and not threads:
                start = f"dask worker {self._address}"
                self._announce(f"The scheduler has no workers. Waiting for one: start it with `{start}`.")
            self._threads, self._counted_at = sum(threads.values()), time.monotonic()
        return self._threads


def _connect(address: str) -> Any:
    parts = re.fullmatch(r"(?:(?:tcp|tls|ucxx?|wss?)://)?(?:[\w.-]+|\[[\w:.%]+\]):(\d{1,5})", address)
    if parts is None or int(parts[1]) >= 2**16:  # such as a shell variable that is not set
        raise InputError(f"{address!r} is not an address", "--scheduler", "Write tcp://HOST:PORT.")
    try:
        from distributed import Client
    except ImportError:
        remedy = 'Install it with `pip install distributed`, or `pip install ".[dask]"` in the pwgrating folder.'
        raise InputError("needs Dask, which is not installed", "--scheduler", remedy) from None
    try:
        return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError):
        remedy = "Start one with `dask scheduler`, and give the address that it prints."
        raise InputError(f"no Dask scheduler answers at {address}", "--scheduler", remedy) from None


def _version_probe() -> Callable[[], tuple[str, str]]:
    """A function that gives the version where it runs, and any error in importing what a task needs.

    It is local so that it travels as code, to a process that may not have this package.
    """
    needed = attempt_batch.__module__

    def probe() -> tuple[str, str]:
        from importlib import import_module

        version = ""
        try:
            version = import_module("pwgrating").__version__
            import_module(needed)
        except Exception as error:
            return version, f"{type(error).__name__}: {error}"
        return version, ""

    return probe


def _check_version(who: str, found: tuple[str, str]) -> None:
    version, error = found
    if version and version != __version__:
        cause = f"{who} has version {version} of pwgrating, and this is version {__version__}"
    elif error:
        cause = f"{who} cannot import pwgrating ({error})"
    else:
        return
    remedy = f"Install this pwgrating, {__version__}, for the scheduler and every worker, and start them again."
    raise InputError(cause, "--scheduler", remedy)


def _lost(address: str) -> InputError:
    return InputError(f"the connection to {address} was lost", "--scheduler", "Start the scheduler again.")


@contextmanager
def _quiet_logs() -> Iterator[None]:
    with suppress(ImportError):
        import distributed  # noqa: F401  (importing it sets the levels)
    names = [name for name in list(logging.root.manager.loggerDict) if name.startswith(_LOGGERS)]
    levels = {log: log.level for log in map(logging.getLogger, names)}
    for log in levels:
        log.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        for log, level in levels.items():
            log.setLevel(level)
