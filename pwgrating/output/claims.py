"""Which files an output may replace: empty ones and our own, and others only on request."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from pwgrating.core.errors import InputError
from pwgrating.core.files import check_writable
from pwgrating.core.locks import locked

_FIGURE_FORMATS = (".png", ".pdf", ".svg")
_FIGURE_MARK_BYTES = 2**20  # at either end of a figure, where its metadata is


@contextmanager
def claimed(path: Path, force: bool = False) -> Iterator[None]:
    """Refuse a result file that cannot or must not be written, and keep other runs from it meanwhile."""
    if (suffix := path.suffix.lower()) in (".csv", ".json"):
        remedy = f"Choose an output that ends in .h5, and add --{suffix[1:]} > {path.name} for the text."
        raise InputError(f"would hold HDF5, not {suffix[1:].upper()}", file=str(path), remedy=remedy)
    check_writable(path)
    with locked(path):
        if not force:
            check_replaceable(path, _is_result, "a result file of pwgrating")
        yield


def check_figure_path(path: Path, force: bool) -> None:
    if path.suffix.lower() not in _FIGURE_FORMATS:
        raise InputError("is not the name of a figure", file=str(path), remedy="End it in .png, .pdf or .svg.")
    check_writable(path)
    if not force:
        check_replaceable(path, _is_figure, "a figure of pwgrating")


def check_replaceable(path: Path, is_ours: Callable[[Path], bool], what: str) -> None:
    try:
        if not path.exists() or not path.stat().st_size or is_ours(path):
            return
    except OSError:  # what cannot be read is not known to be ours
        pass
    remedy = "Choose another output with -o, or add --force (force=True in Python) to replace it."
    raise InputError(f"exists and is not {what}", file=str(path), remedy=remedy)


def holds_result(path: Path) -> bool:
    try:
        return path.stat().st_size > 0 and _is_result(path)
    except OSError:
        return False


def _is_result(path: Path) -> bool:
    import h5py

    with path.open("rb") as raw, h5py.File(raw, "r") as file:  # this way, another program's lock does not matter
        try:
            return str(file.attrs.get("format")) == "pwgrating"
        except (RuntimeError, LookupError, ValueError, TypeError):  # damaged
            return False


def _is_figure(path: Path) -> bool:
    """Matplotlib signs what it draws, and that is the only mark that all our figures have."""
    with path.open("rb") as file:
        head = file.read(_FIGURE_MARK_BYTES)
        file.seek(max(0, path.stat().st_size - _FIGURE_MARK_BYTES))
        return b"matplotlib.org" in head + file.read()
