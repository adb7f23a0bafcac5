"""The file that keeps a study's finished points until its HDF5 file is written.

It is lines of JSON: a header that says which study it is, then one line a point. Lines are only ever appended, so a
crash or a full disk can spoil only the last, which is then ignored.
"""

import json
import os
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

from pwgrating.core.errors import InputError
from pwgrating.core.files import reason, write_whole

SUFFIX = ".journal"
_FORMAT = "pwgrating journal 1"
_SYNC_SECONDS = 2.0  # against power cuts; what is written already survives the process


class Journal:
    def __init__(self, path: Path, file: IO[bytes]) -> None:
        self._path, self._file, self._synced_at = path, file, time.monotonic()

    def append(self, entry: Any) -> None:
        line = memoryview(_line(entry))
        try:
            while line:  # a nearly full disk takes part of it
                line = line[self._file.write(line) :]
            if time.monotonic() - self._synced_at > _SYNC_SECONDS:
                os.fsync(self._file.fileno())
                self._synced_at = time.monotonic()
        except OSError as error:
            remedy = "Free some space."
            raise InputError(f"cannot be written: {reason(error)}", file=str(self._path), remedy=remedy) from None


def journal_path(output: Path) -> Path:
    return output.with_name(output.name + SUFFIX)


@contextmanager
def start_journal(path: Path, header: Mapping[str, Any], finished: Iterable[Any]) -> Iterator[Journal]:
    """A new journal that begins with the points already finished."""
    first = json.dumps({"format": _FORMAT, **header}).encode() + b"\n"
    write_whole(path, first + b"".join(map(_line, finished)))
    with path.open("ab", buffering=0) as file:
        yield Journal(path, file)


def read_header(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file:
            header = json.loads(file.readline())
        if header.pop("format") == _FORMAT:
            return header
    except OSError as error:
        raise InputError(f"cannot be read: {reason(error)}", file=str(path), remedy="Check the name.") from None
    except (ValueError, LookupError, TypeError, AttributeError):
        pass
    raise unreadable(path)


def unreadable(path: Path) -> InputError:
    remedy = "Run the command again without --resume."
    return InputError("is not a journal that this pwgrating can read", file=str(path), remedy=remedy)


def read_entries(path: Path) -> Iterator[Any]:
    """Every entry whose line is whole."""
    with path.open("rb") as file:
        file.readline()
        for line in file:
            with suppress(ValueError):
                yield json.loads(line)


def _line(entry: Any) -> bytes:
    return json.dumps(entry, default=_encode).encode() + b"\n"


def _encode(value: Any) -> Any:
    """A complex number becomes its text, and a NumPy scalar a plain one."""
    return repr(complex(value)) if isinstance(value, complex) else value.item()
