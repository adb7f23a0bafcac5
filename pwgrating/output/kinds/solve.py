"""A single solve."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from pwgrating.core.result import Result, Verification
from pwgrating.output import format_1, tables
from pwgrating.output.columns import from_columns, to_columns
from pwgrating.output.field_groups import field_groups, stored_field
from pwgrating.problem import Problem
from pwgrating.studies.sweep.deferred import DeferredResult, loaded
from pwgrating.studies.sweep.summary import summarise

if TYPE_CHECKING:
    from pwgrating.output.labelled import GroupWriter, Source

TYPE = Result


def fits_format_1(result: Result) -> bool:
    return result.method in format_1.METHODS and format_1.can_hold(result.problem)


def write(result: Result, root: "GroupWriter") -> None:
    root.write_block(to_columns([result], summarise([result])), {}, ())
    root.write(field_groups(result))
    if (other := result.verification) is not None:
        root.write({"verification": other._asdict() | {"agrees": int(other.agrees)}})


def read(source: "Source", problem: Problem, defer: bool) -> Result:
    (numbers,) = from_columns(source.block(()))
    result = loaded(DeferredResult(numbers, lambda: problem, stored_field(source, "")))
    if "verification" not in source.file:
        return result
    other = source.file["verification"].attrs
    found = Verification(
        other["method"], float(other["error_estimate"]), float(other["distance"]), bool(other["agrees"])
    )
    return replace(result, verification=found)


def json_content(result: Result) -> dict[str, Any]:
    return result.to_dict()


def csv_rows(result: Result) -> Iterable[Sequence[Any]]:
    return tables.rows_of(tables.solve_table(result))


def print_table(result: Result) -> None:
    from pwgrating.output.terminal import print_result

    print_result(result)


def warnings(result: Result) -> Sequence[str]:
    return result.warnings


def is_complete(result: Result) -> bool:
    return result.converged is not False
