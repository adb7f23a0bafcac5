"""A result's field in its file: a preview, and the solution from which it is evaluated anywhere."""

from collections.abc import Callable
from typing import Any

from pwgrating.core.arrays import Record
from pwgrating.core.result import COMPONENTS, Result
from pwgrating.core.scene import Scene
from pwgrating.output.labelled import Source, read_group, with_axes_renamed
from pwgrating.output.sampling import field_record

FIELD_NAMES = ("field", "solution", "x", "y", "u", "incident", *COMPONENTS)


def field_groups(result: Result) -> Record:
    if result.total_field is None:
        return {}
    # The solution's axes only count, and must not take the labels of a swept parameter of the same name.
    solution = with_axes_renamed(result.total_field.to_record(), lambda axis: f"{axis}_index")
    return {"field": field_record(result, result.problem.to_scene()), "solution": solution}


def stored_field(source: Source, prefix: str) -> Callable[[Scene], Any] | None:
    """What reads the field whose groups' names begin with `prefix`, if there is one."""
    name = f"{prefix}solution"

    def read(scene: Scene) -> Any:
        from pwgrating.methods.stored_fields import field_from_record

        with source.reading():
            record = with_axes_renamed(read_group(source.file[name]), lambda axis: axis.removesuffix("_index"))
            return field_from_record(record, scene)

    return read if name in source.file else None
