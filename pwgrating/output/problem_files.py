"""The problem file that a study writes as its answer. Once a user has edited it, it is theirs."""

import zlib
from collections.abc import Sequence
from pathlib import Path

from pwgrating.core import limits
from pwgrating.core.errors import InputError
from pwgrating.core.files import check_writable, write_whole
from pwgrating.problem import Problem


def check_problem_path(path: Path, force: bool) -> None:
    """Refuse, before any work is spent, a file that cannot be written or is the user's."""
    check_writable(path)
    if not force and not _is_replaceable(path):
        remedy = "Move it away, or add --force to replace it."
        raise InputError("exists, and was not written by pwgrating or has been edited since", "", remedy, str(path))


def write_problem(problem: Problem, path: Path, remarks: Sequence[str] = (), force: bool = False) -> None:
    """Whole or not at all, with the `remarks` as comments at its head."""
    check_problem_path(path, force)
    comments = "".join(f"# {''.join(filter(str.isprintable, remark))}\n" for remark in remarks)
    body = f"{comments}\n{problem.to_toml()}".encode()
    write_whole(path, _first_line(body) + body)


def _first_line(body: bytes) -> bytes:
    return b"# Written by pwgrating. The next run replaces this file unless you edit it. [%08x]\n" % zlib.crc32(body)


def _is_replaceable(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            content = file.read(16 * limits.MAX_PROBLEM_FILE_BYTES).replace(b"\r\n", b"\n")
    except FileNotFoundError:
        return True
    except OSError:
        return False
    first, end, body = content.partition(b"\n")
    return not content or first + end == _first_line(body)
