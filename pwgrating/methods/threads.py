"""The blocks of a Trefftz matrix are too small for BLAS threads, which then cost more than they save."""

import threading
from contextlib import AbstractContextManager, ExitStack
from functools import cache

import scipy.linalg  # noqa: F401  (loads SciPy's BLAS, so that the controller finds it)
from threadpoolctl import ThreadpoolController


@cache
def _controller() -> ThreadpoolController:
    return ThreadpoolController()


class _Limit:
    """The limit is the whole process's, so of threads that overlap, the first sets it and the last lifts it."""

    def __init__(self) -> None:
        self.lock, self.holders, self.stack = threading.Lock(), 0, ExitStack()

    def __enter__(self) -> None:
        with self.lock:
            if not self.holders:
                self.stack.enter_context(_controller().limit(limits=1, user_api="blas"))
            self.holders += 1

    def __exit__(self, *_: object) -> None:
        with self.lock:
            self.holders -= 1
            if not self.holders:
                self.stack.close()


_limit = _Limit()


def one_blas_thread() -> AbstractContextManager[None]:
    return _limit
