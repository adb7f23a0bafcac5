"""Share a study's points among the workers of any executor.

The points are cut into one lane of neighbours per worker, and a lane has one batch out at a time. Its next batch
therefore goes to the worker that has just become idle, which still holds the neighbour's mesh. A lane that runs out
takes half of the longest.
"""

import os
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, CancelledError, Executor, Future, wait
from dataclasses import dataclass, field
from typing import Any

from pwgrating import __version__
from pwgrating.core.errors import InputError
from pwgrating.workers.tasks import Outcome, Scratch, Work, attempt, attempt_batch

BATCH_SECONDS = 0.25  # long beside the cost of a message, short beside what anyone minds losing
_POLL_SECONDS = 1.0
_HOPELESS = 4  # deaths of each worker, with no point solved
_NO_START = 'Use fewer jobs if memory is short. In a script, start the work under `if __name__ == "__main__":`.'


@dataclass(frozen=True)
class Workers:
    executor: Executor
    count: Callable[[], int]  # a cluster grows and shrinks


@dataclass(frozen=True)
class Session:
    """Calls of `run_points` that share one keep their workers' scratch."""

    run_id: str = field(default_factory=lambda: os.urandom(8).hex())
    scratch: Scratch = field(default_factory=dict)  # for tasks that run in this process


def run_points(
    work: Work,
    points: Sequence[int],
    task_at: Callable[[int], Any],
    workers: Workers | None,
    session: Session | None = None,
) -> Generator[Outcome, None, None]:
    """Each point's outcome, as it arrives. Without workers, they are run here and in order."""
    session = session or Session()
    if workers is None:
        yield from (attempt(work, point, task_at(point), session.scratch) for point in points)
        return

    def submit(batch: list[int]) -> Future[list[Outcome]]:
        tasks = [(point, task_at(point)) for point in batch]
        return workers.executor.submit(attempt_batch, __version__, session.run_id, work, tasks)

    yield from _dispatch(points, submit, workers)


def _dispatch(
    points: Sequence[int], submit: Callable[[list[int]], Future[list[Outcome]]], workers: Workers
) -> Iterator[Outcome]:
    waiting = [deque(points)]  # lanes with no batch out
    running: dict[Future[list[Outcome]], tuple[deque[int], list[int]]] = {}
    suspects: list[int] = []
    finished: list[Outcome] = []
    batch_size, has_worked = 1, False
    try:
        while True:
            count = max(1, workers.count())
            waiting = [lane for lane in waiting if lane]
            _split_lanes(waiting, [lane for lane, _ in running.values()], count)
            while waiting and len(running) < count:
                lane = waiting.pop(0)
                batch = [lane.popleft() for _ in range(max(1, min(batch_size, len(lane) // 3)))]
                running[submit(batch)] = lane, batch
            yield from finished  # only now, so that no worker idles while they are saved
            if not running:
                break
            finished = []
            for future in wait(running, _POLL_SECONDS, FIRST_COMPLETED).done:
                lane, batch = running.pop(future)
                waiting.append(lane)
                if (outcomes := _outcomes(future)) is None:
                    suspects += batch
                    if not has_worked and len(suspects) > _HOPELESS * count:
                        raise InputError("every worker process dies before its first point", remedy=_NO_START)
                else:
                    finished, has_worked = finished + outcomes, True
                    slowest = max(outcome.seconds for outcome in outcomes)
                    batch_size = max(1, min(2 * batch_size, int(BATCH_SECONDS / max(slowest, 1e-3))))
    finally:
        for future in running:
            future.cancel()
    # A dying process takes innocent points with it, so only a point that kills its worker alone has failed.
    for point in suspects:
        outcomes = _outcomes(submit([point]))
        yield from outcomes or [Outcome(point, 0.0, None, "its worker process died, perhaps for lack of memory")]


def _split_lanes(waiting: list[deque[int]], busy: list[deque[int]], count: int) -> None:
    """Add to `waiting` until there is a lane for each of `count` workers."""
    while len(waiting) + len(busy) < count:
        longest = max(busy + waiting, key=len, default=deque())
        is_busy = any(longest is lane for lane in busy)
        if not (half := (len(longest) + is_busy) // 2):
            return
        waiting.append(deque(reversed([longest.pop() for _ in range(half)])))


def _outcomes(future: Future[list[Outcome]]) -> list[Outcome] | None:
    """None if the worker died."""
    try:
        return future.result()
    except CancelledError:
        raise InputError("the connection to the workers was lost", remedy="Start them again.") from None
    except Exception as error:
        if isinstance(error, BrokenExecutor) or type(error).__name__ == "KilledWorker":  # the latter is Dask's
            return None
        cause = f"the workers could not run a point ({type(error).__name__}: {error})"
        raise InputError(cause, remedy="See that they are running, with this version of pwgrating.") from error
