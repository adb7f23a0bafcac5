"""What a study hands to its workers, and what comes back."""

import threading
import time
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from pwgrating import __version__
from pwgrating.core.errors import InputError

Scratch = dict[str, Any]  # a worker's own, from one task of a run to its next

_kept = threading.local()


class Outcome(NamedTuple):
    """One finished task: its result, or why there is none."""

    point: int
    seconds: float
    result: Any
    failure: str = ""


Work = Callable[[Any, Scratch], tuple[Any, float]]  # a task to its result and the seconds that count; it must pickle


def attempt(work: Work, point: int, task: Any, scratch: Scratch) -> Outcome:
    start = time.perf_counter()
    try:
        result, seconds = work(task, scratch)
    except Exception as error:  # whatever it is, the other tasks are still worth having
        cause = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
        return Outcome(point, time.perf_counter() - start, None, cause)
    return Outcome(point, seconds, result)


def attempt_batch(version: str, run_id: str, work: Work, tasks: Sequence[tuple[int, Any]]) -> list[Outcome]:
    if version != __version__:  # the user's own executor, or a worker that has only just joined
        raise RuntimeError(f"a worker has version {__version__} of pwgrating, and this is version {version}")
    if getattr(_kept, "run_id", None) != run_id:
        _kept.run_id, _kept.scratch = run_id, {}
    return [attempt(work, point, task, _kept.scratch) for point, task in tasks]
