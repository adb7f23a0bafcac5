"""The result file. docs/result-files.md describes its layout."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from os import PathLike
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from pwgrating import __version__
from pwgrating.core.arrays import Labelled
from pwgrating.core.errors import InputError
from pwgrating.core.files import reason
from pwgrating.output.claims import claimed
from pwgrating.output.kinds import kind_named, name_of
from pwgrating.output.labelled import Source, new_file
from pwgrating.problem import from_toml

FORMAT_VERSION = 2
CONVENTIONS = (
    "x runs along the period, y points up, z runs along the grooves; light comes from above. "
    "Time dependence is exp(-i omega t), so loss is Im n > 0. Lengths are in the problem's unit, angles in degrees. "
    "Order n has tangential wavenumber alpha_0 + 2 pi n / period; a positive angle travels towards +x. "
    "amplitude is E_z (TE) or H_z (TM) at x = 0, on the top of the layers for reflected orders and on their bottom "
    "for transmitted ones, over the incident field at (0, top). "
    "u is the total E_z (H_z for TM) for an incident wave of amplitude 1 and phase 0 at the origin. "
    "Ex to Hz are E and Z_0 H for an incident |E| of 1. "
    "converged is 1, 0, or -1 for a discretisation chosen by hand. NaN stands for a number that does not exist."
)


def save(results: Any, path: str | PathLike[str], *, force: bool = False) -> None:
    """Write what a solve or a study returned as HDF5, whole or not at all.

    force: replace a file that pwgrating did not write.
    """
    name_of(results)  # refuses anything else
    with claimed(Path(path), force):
        write(results, Path(path))


def write(results: Any, path: Path) -> None:
    """`save`, to a path that is claimed already."""
    name = name_of(results)
    kind = kind_named(name)
    heading = {
        "format": "pwgrating",
        "format_version": 1 if kind.fits_format_1(results) else FORMAT_VERSION,
        "kind": name,
        "program_version": __version__,
        "conventions": CONVENTIONS,
        "problem": Labelled((), np.array(results.problem.to_toml(), object)),
    }
    with new_file(path) as root:
        root.write(heading)
        kind.write(results, root)


def read(path: str | PathLike[str]) -> Any:
    """What `save` or a command wrote, with any fields ready to evaluate anywhere."""
    with opened(Path(path), defer=False) as results:
        return results


@contextmanager
def opened(path: Path, defer: bool = True) -> Iterator[Any]:
    """As `read`, but a sweep's points stay in the file until they are used."""
    with ExitStack() as stack:
        source = _open(path, stack)
        with source.reading():
            attributes = source.file.attrs
            if str(attributes.get("format")) != "pwgrating":
                raise _foreign(path)
            if (version := attributes["format_version"]) > FORMAT_VERSION:
                cause = f"has the newer format {version}, and this pwgrating reads up to {FORMAT_VERSION}"
                raise InputError(cause, key="format_version", remedy="Upgrade pwgrating.")
            problem = from_toml(source.file["problem"].asstr()[()])
            results = kind_named(attributes["kind"]).read(source, problem, defer)
        yield results


def _open(path: Path, stack: ExitStack) -> Source:
    """Through a file of Python's, which HDF5 does not lock: a viewer that holds a result open must not hide it."""
    try:
        raw = stack.enter_context(path.open("rb"))
        is_hdf5 = raw.read(4) == b"\x89HDF"
    except OSError as error:
        remedy = "Give a file that `pwgrating solve` or `pwgrating sweep` wrote."
        if isinstance(error, PermissionError):  # which is also what Windows says of a file that is held
            remedy = "Check its permissions, and close any program that has it open."
        raise InputError(f"cannot be read: {reason(error)}", file=str(path), remedy=remedy) from None
    if not is_hdf5:
        raise _foreign(path)

    def fault(error: Exception) -> InputError:
        if _is_held(path):
            return InputError("is open for writing in another program", file=str(path), remedy="Close it there.")
        remedy = "Copy it again, or solve the problem again."
        return InputError(f"is truncated or damaged ({error})", file=str(path), remedy=remedy)

    try:
        return Source(stack.enter_context(h5py.File(raw, "r")), fault, path)
    except (OSError, RuntimeError, ValueError, OverflowError) as error:
        raise fault(error) from None


def _is_held(path: Path) -> bool:
    try:
        h5py.File(path, "r").close()
    except OSError as error:
        return "unable to lock" in str(error).lower() or "already open" in str(error)
    return False


def _foreign(path: Path) -> InputError:
    remedy = "Give the .h5 file that a solve or a sweep wrote."
    return InputError("is not a pwgrating result file", file=str(path), remedy=remedy)
