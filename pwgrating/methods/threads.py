"""The blocks of a Trefftz matrix are too small for BLAS threads, which then cost more than they save."""

import threading
from contextlib import AbstractContextManager
from functools import cache
from typing import Any

import scipy.linalg  # noqa: F401  (loads SciPy's BLAS, so that the controller finds it)
from threadpoolctl import ThreadpoolController


@cache
def _libraries() -> list[Any]:
    return list(ThreadpoolController().select(user_api="blas").lib_controllers)


class _Limit:
    """The limit is the whole process's, so of threads that overlap, the first sets it and the last lifts it."""

    def __init__(self) -> None:
        self.lock, self.holders = threading.Lock(), 0
        self.lowered: list[tuple[Any, int]] = []  # the libraries that had more threads, and how many

    def __enter__(self) -> None:
        with self.lock:
            if not self.holders:
                self.lowered = [(each, count) for each in _libraries() if (count := each.num_threads or 1) > 1]
                for library, _ in self.lowered:
                    library.set_num_threads(1)
            self.holders += 1

    def __exit__(self, *_: object) -> None:
        with self.lock:
            self.holders -= 1
            if not self.holders:
                for library, count in self.lowered:
                    library.set_num_threads(count)


_limit = _Limit()


def one_blas_thread() -> AbstractContextManager[None]:
    return _limit
