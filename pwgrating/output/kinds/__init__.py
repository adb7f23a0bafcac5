"""The kinds of result: how each is stored and printed. To add one, write its module here and name it in `NAMES`."""

from collections.abc import Iterable, Sequence
from importlib import import_module
from typing import TYPE_CHECKING, Any, Protocol, cast

from pwgrating.core.errors import InputError

if TYPE_CHECKING:
    from pwgrating.output.labelled import GroupWriter, Source
    from pwgrating.problem import Problem

NAMES = ("solve", "sweep", "resonances", "optimize", "fit")  # the file's attribute `kind`, and the module's name


class Kind(Protocol):
    """What each module has. Its results have a `problem`, which is stored for it."""

    TYPE: type

    def fits_format_1(self, results: Any) -> bool:
        """Whether version 0.1.0 could read their file. It knows only solves and sweeps."""

    def write(self, results: Any, root: "GroupWriter") -> None:
        """For most kinds, `root.write(record)`."""

    def read(self, source: "Source", problem: "Problem", defer: bool) -> Any:
        """For most kinds, from `read_group(source.file)`. With `defer` they may go on reading from the source."""

    def json_content(self, results: Any) -> dict[str, Any]:
        """A value may be an iterator, which is printed as a list without being held."""

    def csv_rows(self, results: Any) -> Iterable[Sequence[Any]]:
        """The header, then the rows."""

    def print_table(self, results: Any) -> None: ...

    def warnings(self, results: Any) -> Sequence[str]: ...

    def is_complete(self, results: Any) -> bool:
        """If not, the command that made them exits with status 3."""


def kind_named(name: str) -> Kind:
    if name not in NAMES:
        raise InputError(f"holds an unknown kind of result, {name!r}", "kind", "Upgrade pwgrating.")
    return cast(Kind, import_module(f"{__name__}.{name}"))


def name_of(results: object) -> str:
    for name in NAMES:
        if isinstance(results, kind_named(name).TYPE):
            return name
    remedy = (
        "Give what `solve`, `sweep` or another study returned. A file holds one; save others in files of their own."
    )
    raise InputError(f"a {type(results).__name__} is not a result", "results", remedy)


def kind_of(results: object) -> Kind:
    return kind_named(name_of(results))
