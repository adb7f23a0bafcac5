"""Which workers the options --jobs, --scheduler and `executor` ask for."""

import os
from collections.abc import Callable
from concurrent.futures import Executor
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass

from pwgrating.core.errors import InputError
from pwgrating.workers.dispatch import Workers


@dataclass(frozen=True)
class WorkerChoice:
    jobs: int | None = None
    executor: Executor | None = None
    scheduler: str | None = None

    def __post_init__(self) -> None:
        if self.jobs is not None and self.jobs < 1:
            cause = f"must be at least 1, not {self.jobs}"
            raise InputError(cause, "--jobs", "Give the number of processes to use.")
        if self.scheduler is not None and (self.jobs is not None or self.executor is not None):
            remedy = "Leave out --jobs and any executor."
            raise InputError("already decides where the points run", "--scheduler", remedy)

    def start(self, points: int, announce: Callable[[str], None]) -> AbstractContextManager[Workers | None]:
        """Workers for so many points, or None to run them in this process."""
        if self.executor is not None:
            return nullcontext(Workers(self.executor, lambda: self.jobs or os.cpu_count() or 1))
        if not points or (self.scheduler is None and (self.jobs or 1) == 1):
            return nullcontext()
        if self.scheduler is None:
            from pwgrating.workers.executors import local_workers

            return local_workers(min(self.jobs or 1, points))
        from pwgrating.workers.cluster import dask_workers

        return dask_workers(self.scheduler, announce)
