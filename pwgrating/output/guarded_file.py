"""A file for HDF5 to write to that never fails it, since HDF5 does not recover from a full disk or from Ctrl-C."""

import os
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import BinaryIO


class GuardedFile:
    """After a write has failed, the others go to memory. `check` then raises the error, at a safe moment."""

    def __init__(self, file: BinaryIO) -> None:
        self.trouble: BaseException | None = None
        self._file, self._position, self._size = file, 0, 0
        self._unwritten: list[tuple[int, bytes]] = []

    def check(self) -> None:
        if self.trouble is not None:
            raise self.trouble

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self._position = offset + (0, self._position, self._size)[whence]
        return self._position

    def tell(self) -> int:
        return self._position

    def write(self, content: bytes) -> int:
        rest = memoryview(content)
        try:
            self._file.seek(self._position)
            while rest and self.trouble is None:  # a nearly full disk takes part of it
                rest = rest[self._file.write(rest) :]
        except OSError as error:
            self.trouble = error
        if rest:
            self._unwritten.append((self._position, bytes(content)))
        self._position += len(content)
        self._size = max(self._size, self._position)
        return len(content)

    def read(self, count: int) -> bytes:
        start, self._position = self._position, self._position + count
        self._file.seek(start)
        found = bytearray(self._file.read(count).ljust(count, b"\0"))
        for place, content in self._unwritten:
            low, high = max(start, place), min(start + count, place + len(content))
            if low < high:
                found[low - start : high - start] = content[low - place : high - place]
        return bytes(found)

    def truncate(self, size: int) -> None:
        self._size = size
        try:
            self._file.truncate(size)
        except OSError as error:
            self.trouble = self.trouble or error

    def flush(self) -> None:
        """There is no buffer."""


@contextmanager
def guarded(file: BinaryIO) -> Iterator[GuardedFile]:
    """`file` must be unbuffered."""
    guard = GuardedFile(file)

    def interrupt(*_: object) -> None:
        guard.trouble = KeyboardInterrupt()

    is_main = threading.current_thread() is threading.main_thread()
    if catches := is_main and signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, interrupt)
    try:
        yield guard
    finally:
        if catches:
            signal.signal(signal.SIGINT, signal.default_int_handler)
    guard.check()
