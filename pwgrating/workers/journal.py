"""The file that keeps a study's finished points until its HDF5 file is written.

It is lines of JSON: a header that says which study it is, then one line a point. Lines are only ever appended, so a
crash or a full disk can spoil only the last, which is then ignored.
"""

import json
import os
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import IO, Any

from pwgrating.core.errors import InputError
from pwgrating.core.files import reason, replacing

SUFFIX = ".journal"
_FORMATS = ("pwgrating journal 1", "pwgrating journal 2")  # the last is written
_SYNC_SECONDS = 2.0  # against power cuts; what is written already survives the process


class Journal:
    """An open journal. An entry's place is the offset of its line."""

    def __init__(self, path: Path) -> None:
        self.path = path
        try:
            self._reader = path.open("rb")
        except OSError as error:
            raise InputError(f"cannot be read: {reason(error)}", file=str(path), remedy="Check the name.") from None
        self._writer: IO[bytes] | None = None
        self._synced_at = time.monotonic()

    def header(self) -> dict[str, Any]:
        header = self._first_line()
        if header.pop("format", None) not in _FORMATS:
            raise unreadable(self.path)
        return header

    def is_of_this_format(self) -> bool:
        return self._first_line().get("format") == _FORMATS[-1]

    def is_empty(self) -> bool:
        """Whether it is a journal, and has nothing but its header."""
        return self._first_line().get("format") in _FORMATS and not self._reader.read(1)

    def lines(self) -> Iterator[tuple[int, bytes]]:
        """Each line after the header, with its place."""
        place = len(self._line_at(0))
        while line := self._line_at(place):
            yield place, line
            place += len(line)

    def entries(self) -> Iterator[tuple[int, Any]]:
        """Each entry whose line is whole, with its place."""
        for place, line in self.lines():
            with suppress(ValueError):
                yield place, json.loads(line)

    def entry_at(self, place: int) -> Any:
        return json.loads(self._line_at(place))

    def append(self, entry: Any) -> int:
        """Returns its place."""
        try:
            if self._writer is None:
                self._writer = self.path.open("ab", buffering=0)
                self._reader.seek(-1, os.SEEK_END)
                self._writer.write(b"" if self._reader.read(1) == b"\n" else b"\n")  # ends a torn line
            place, line = self._writer.seek(0, os.SEEK_END), memoryview(line_of(entry))
            while line:  # a nearly full disk takes part of it
                line = line[self._writer.write(line) :]
            if time.monotonic() - self._synced_at > _SYNC_SECONDS:
                os.fsync(self._writer.fileno())
                self._synced_at = time.monotonic()
        except OSError as error:
            remedy = "Free some space."
            raise InputError(f"cannot be written: {reason(error)}", file=str(self.path), remedy=remedy) from None
        return place

    def close(self) -> None:
        self._reader.close()
        if self._writer is not None:
            self._writer.close()

    def _line_at(self, place: int) -> bytes:
        self._reader.seek(place)
        return self._reader.readline()

    def _first_line(self) -> dict[str, Any]:
        with suppress(ValueError):
            if isinstance(header := json.loads(self._line_at(0)), dict):
                return header
        return {}


def journal_path(output: Path) -> Path:
    return output.with_name(output.name + SUFFIX)


@contextmanager
def open_journal(path: Path) -> Iterator[Journal]:
    with closing(Journal(path)) as journal:
        yield journal


def write_journal(path: Path, header: Mapping[str, Any], lines: Iterable[bytes]) -> None:
    """A new journal, whole or not at all."""
    with replacing(path) as file:
        file.write(line_of({"format": _FORMATS[-1], **header}))
        file.writelines(lines)


def unreadable(path: Path) -> InputError:
    remedy = "Upgrade pwgrating, or run the command again without --resume, which sets this file aside."
    return InputError("is not a journal that this pwgrating can read", file=str(path), remedy=remedy)


def line_of(entry: Any) -> bytes:
    return json.dumps(entry, default=_encode).encode() + b"\n"


def _encode(value: Any) -> Any:
    """A complex number becomes its text, and a NumPy scalar a plain one."""
    return repr(complex(value)) if isinstance(value, complex) else value.item()
