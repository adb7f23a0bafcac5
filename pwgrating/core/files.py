"""Write a file whole or not at all."""

import glob
import os
import stat
import sys
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from pwgrating.core.errors import InputError


def check_writable(path: Path) -> None:
    """Refuse an output that cannot be written, before any work is spent on it. Makes its folder."""
    remedy = "Choose another output with -o."
    try:
        if path.exists() and not path.is_file():
            what = "a folder" if path.is_dir() else "not an ordinary file"
            raise InputError(f"cannot be written: it is {what}", file=str(path), remedy=remedy)
        if path.exists() and not os.access(path, os.W_OK):
            raise InputError("cannot be written: it is read-only", file=str(path), remedy=remedy)
        path.parent.mkdir(parents=True, exist_ok=True)
        probe = _temporary_beside(path.resolve())
        probe.touch()
        probe.unlink(missing_ok=True)
    except (FileExistsError, NotADirectoryError):
        raise InputError("cannot be written: part of its folder is a file", file=str(path), remedy=remedy) from None
    except OSError as error:
        raise InputError(f"cannot be written: {reason(error)}", file=str(path), remedy=remedy) from None


@contextmanager
def replacing(path: Path, buffering: int = -1) -> Iterator[BinaryIO]:
    """A new file that takes the place and the permissions of `path` once it is complete.

    A crash or a full disk leaves any older file as it was.
    """
    target = path.resolve()  # through a link, not over it
    temporary = _temporary_beside(target)
    try:
        with temporary.open("x+b", buffering) as file:
            _copy_permissions(target, temporary)  # first, so that private data is never open to others
            yield file
            file.flush()
            os.fsync(file.fileno())
        temporary.replace(target)
    except OSError as error:
        raise unwritable(path, error) from None
    finally:
        with suppress(OSError):
            temporary.unlink()


def write_whole(path: Path, content: bytes) -> None:
    with replacing(path) as file:
        file.write(content)


def unwritable(path: Path, error: OSError) -> InputError:
    remedy = "Free some space, close any program that has it open, or choose another output."
    return InputError(f"cannot be written: {reason(error)}", file=str(path), remedy=remedy)


def reason(error: OSError) -> str:
    return (error.strerror or str(error)).lower()


def hidden_beside(path: Path, ending: str) -> Path:
    """A name that belongs to `path` alone, and is short however long that one is."""
    checksum = zlib.crc32(os.fsencode(path.name.casefold()))
    return path.with_name(f".{path.name[:40]}.{checksum:08x}.{ending}")


def remove_temporaries(path: Path) -> None:
    """Clear away what a killed run left of `path`. Only the holder of its lock may."""
    for temporary in path.parent.glob(f"{glob.escape(hidden_beside(path, '').name)}*.tmp"):
        with suppress(OSError):
            temporary.unlink()


def _temporary_beside(path: Path) -> Path:
    return hidden_beside(path, f"{os.urandom(4).hex()}.tmp")


def _copy_permissions(old: Path, new: Path) -> None:
    """As far as this user and this file system may."""
    with suppress(OSError):
        status = old.stat()
        if sys.platform != "win32":
            for owner, group in ((-1, status.st_gid), (status.st_uid, -1)):
                with suppress(OSError):
                    os.chown(new, owner, group)
        new.chmod(stat.S_IMODE(status.st_mode))
