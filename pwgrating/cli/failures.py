"""Failures that are not faults of the program, as one sentence and an exit status."""

import errno
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import NoReturn, TextIO

from pwgrating.core.errors import InputError

BAD_INPUT = 2
_CANNOT_WRITE = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EIO, errno.EBADF)


@contextmanager
def reported() -> Iterator[None]:
    try:
        try:
            yield
        finally:
            print(end="", flush=True)  # Python's own flush at exit would fail with a traceback
    except InputError as error:
        _fail(str(error))
    except MemoryError:
        _fail("the computer ran out of memory. Close other programs, or use fewer --jobs or a looser tolerance.")
    except BrokenPipeError:  # as after `| head`
        _discard(sys.stdout)
        sys.exit(1)
    except OSError as error:  # trouble with any file of ours is an InputError by now
        if error.errno not in _CANNOT_WRITE or error.filename is not None:
            raise
        _discard(sys.stdout)
        remedy = "Free some space, or send it elsewhere; `pwgrating show` prints a result file again."
        _fail(f"standard output cannot be written: {os.strerror(error.errno).lower()}. {remedy}")


def _fail(message: str) -> NoReturn:
    from pwgrating.output.messages import say

    try:
        say(f"Error: {message}")
    except OSError:
        _discard(sys.stderr)
    sys.exit(BAD_INPUT)


def _discard(stream: TextIO) -> None:
    """Let what is still in the stream's buffer go nowhere."""
    with suppress(OSError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
