"""Write a file whole or not at all."""

import os
from contextlib import suppress
from pathlib import Path

from pwgrating.core.errors import InputError

_HDF5_SUFFIXES = (".h5", ".hdf5", ".nc")
_HDF5_SIGNATURE = b"\x89HDF"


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
        probe.unlink()
    except (FileExistsError, NotADirectoryError):
        raise InputError("cannot be written: part of its folder is a file", file=str(path), remedy=remedy) from None
    except OSError as error:
        raise InputError(f"cannot be written: {reason(error)}", file=str(path), remedy=remedy) from None


def check_result_path(path: Path) -> None:
    """As `check_writable`, and never let a slip such as `-o config.toml` destroy a file of another kind."""
    if (suffix := path.suffix.lower()) in (".csv", ".json"):
        remedy = f"Choose an output that ends in .h5, and add --{suffix[1:]} > {path.name} for the text."
        raise InputError(f"would hold HDF5, not {suffix[1:].upper()}", file=str(path), remedy=remedy)
    check_writable(path)
    if path.suffix.lower() not in _HDF5_SUFFIXES and path.is_file():
        with path.open("rb") as file:
            if file.read(len(_HDF5_SIGNATURE)) not in (_HDF5_SIGNATURE, b""):
                raise InputError(
                    "exists and is not a result file", file=str(path), remedy="Choose an output that ends in .h5."
                )


def write_whole(path: Path, content: bytes) -> None:
    """Write beside `path`, then rename: a crash or a full disk leaves any older file as it was."""
    target = path.resolve()  # through a link, not over it
    temporary = _temporary_beside(target)
    try:
        with temporary.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        temporary.replace(target)
    except OSError as error:
        remedy = "Free some space, close any program that has it open, or choose another output."
        raise InputError(f"cannot be written: {reason(error)}", file=str(path), remedy=remedy) from None
    finally:
        with suppress(OSError):
            temporary.unlink()


def reason(error: OSError) -> str:
    return (error.strerror or str(error)).lower()


def _temporary_beside(path: Path) -> Path:
    return path.with_name(f".{path.name[:40]}.{os.urandom(4).hex()}.tmp")
