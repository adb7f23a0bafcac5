"""One run at a time for each output.

The lock is the operating system's, on a hidden file beside the output, so it ends with its process however that ends.
It is a record lock and not `flock`, which forked workers would inherit and keep.
"""

import errno
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from pwgrating.core.errors import InputError
from pwgrating.core.files import hidden_beside, remove_temporaries, unwritable

_BUSY = (errno.EACCES, errno.EAGAIN, errno.EDEADLK)
# A record lock does not keep out the process that holds it, so that is done here.
_holders: dict[tuple[int, Path], object] = {}


@contextmanager
def locked(output: Path) -> Iterator[None]:
    """Refuse if another run is writing `output`, and otherwise keep others from it meanwhile."""
    path = hidden_beside(output.resolve(), "lock")
    key, holder = (os.getpid(), path), object()
    if _holders.setdefault(key, holder) is not holder:
        raise _taken(output)
    try:
        descriptor = _acquire(path, output)
        try:
            remove_temporaries(output.resolve())
            yield
        finally:
            _release(path, descriptor)
    finally:
        del _holders[key]


def _acquire(path: Path, output: Path) -> int:
    while True:
        try:
            descriptor = os.open(path, os.O_RDWR | os.O_CREAT)
        except OSError as error:
            raise unwritable(path, error) from None
        with suppress(OSError):
            path.chmod(0o666)  # if this run is killed, another user's must be able to take over
        try:
            _lock(descriptor)
        except OSError as error:
            if error.errno in _BUSY:  # any other error means a file system without locks, which is still usable
                os.close(descriptor)
                raise _taken(output) from None
            return descriptor
        with suppress(FileNotFoundError):
            if os.path.samestat(os.fstat(descriptor), path.stat()):
                return descriptor
        os.close(descriptor)  # its last holder removed it after it was opened here


if sys.platform == "win32":
    import msvcrt

    def _lock(descriptor: int) -> None:
        msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)

    def _release(path: Path, descriptor: int) -> None:
        with suppress(OSError):
            msvcrt.locking(descriptor, msvcrt.LK_UNLCK, 1)
        os.close(descriptor)
        with suppress(OSError):  # fails, as it should, if the next run has opened it already
            path.unlink()

else:
    import fcntl

    def _lock(descriptor: int) -> None:
        fcntl.lockf(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)

    def _release(path: Path, descriptor: int) -> None:
        with suppress(OSError):
            path.unlink()
        os.close(descriptor)


def _taken(output: Path) -> InputError:
    remedy = "Wait for that run to end, or choose another output with -o."
    return InputError("is being written by another run of pwgrating", file=str(output), remedy=remedy)
