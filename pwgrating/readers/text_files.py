"""The one place where files become text, whatever program saved them."""

import codecs
import stat
import unicodedata
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from pwgrating.core.errors import InputError
from pwgrating.core.limits import MAX_DATA_FILE_BYTES
from pwgrating.core.wording import nearest, quoted

T = TypeVar("T")

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark begins it
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OTHER_FORMATS = (
    (b"\x89HDF", "an HDF5 file", "Read results with `pwgrating show`; here a text file is needed."),
    (b"PK\x03\x04", "a workbook or a zip archive", "Save it as text, such as CSV."),
    (b"\xd0\xcf\x11\xe0", "an Office document", "Save it as text, such as CSV."),
    (b"{\\rtf", "rich text", "Save it as plain text."),
    (b"\x1f\x8b", "compressed", "Unpack it first."),
)


def parse_data_file(name: str, folder: Path, parse: Callable[[str], T]) -> T:
    """Read a file that a problem in `folder` names. Errors name it as the user did."""
    try:
        return parse(read_text(_locate(name, folder), MAX_DATA_FILE_BYTES))
    except InputError as error:
        cause = ": ".join(part for part in (quoted(name), error.key, error.cause) if part)
        raise InputError(cause, remedy=error.remedy) from None


def _locate(name: str, folder: Path) -> Path:
    """The file that a problem in `folder` names, even if the name was typed on another system."""
    spellings = (name, name.replace("\\", "/"))
    candidates = [*spellings, *(unicodedata.normalize(form, spellings[1]) for form in ("NFC", "NFD"))]
    for candidate in candidates:
        try:
            if (path := folder / Path(candidate).expanduser()).exists():
                return path
        except (OSError, RuntimeError, ValueError):  # too long a name, or no such home folder
            continue
    return folder / name


def read_text(path: Path, max_bytes: int) -> str:
    """The text of a file, with "\\n" ending its lines. Errors leave it to the caller to name the file."""
    try:
        if stat.S_ISDIR(path.stat().st_mode):
            raise InputError("it is a folder", remedy="Give the name of a file.")
        with path.open("rb") as stream:
            data = stream.read(max_bytes + 1)
    except FileNotFoundError:
        raise InputError("there is no such file", remedy=_where_else(path)) from None
    except (OSError, ValueError) as error:
        cause = f"it cannot be read ({getattr(error, 'strerror', None) or error})"
        raise InputError(cause, remedy="Check its name and its permissions.") from None
    if len(data) > max_bytes:
        raise InputError(f"it is larger than the limit of {max_bytes // 2**20} MiB", remedy="Is it the right file?")
    return decode(data)


def _where_else(path: Path) -> str:
    if not str(path).isprintable():
        return "Write the path with / or in single quotes, since \\ starts an escape within double quotes."
    try:
        match = nearest(path.name, (entry.name for _, entry in zip(range(2000), path.parent.iterdir(), strict=False)))
    except OSError:
        match = None
    return f"Did you mean {quoted(match)}?" if match else f"Check the name; it was sought in {path.absolute().parent}."


def decode(data: bytes) -> str:
    """UTF-8, -16 or -32, or else Windows-1252: numbers and keys are the same in every code page."""
    for signature, kind, remedy in _OTHER_FORMATS:
        if data.startswith(signature):
            raise InputError(f"it is {kind}, not plain text", remedy=remedy)
    encoding = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)
    if encoding is None and data[:1000].count(0) > len(data[:1000]) / 4:
        encoding = "utf-16-le" if data[1:1000:2].count(0) > data[0:1000:2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding is not None:
            raise InputError("it is cut short, or is not text", remedy="Save it again as UTF-8.") from None
        text = data.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
    text = text.lstrip("\ufeff").rstrip("\x1a")  # DOS programs end a file with Ctrl-Z
    if "\0" in text:
        raise InputError("it is not a text file", remedy="Save it as plain text in UTF-8.")
    return text.replace("\r\n", "\n").replace("\r", "\n")
