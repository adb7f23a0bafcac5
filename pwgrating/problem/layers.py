"""The [[layers]] tables and their coatings, as the user writes them. Either may be a group that is repeated."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field, model_validator

from pwgrating.core.errors import InputError
from pwgrating.core.limits import MAX_LAYERS, MAX_SHAPES
from pwgrating.problem import values
from pwgrating.problem.shapes import Blazed, Filling, Shapes
from pwgrating.problem.table import Table
from pwgrating.problem.values import Flag, Length

Repeat = Annotated[
    Annotated[int, values.bounded(0, MAX_LAYERS, whole=True)] | None,
    Field(description="How many times this table, or the list in it, stands here."),
]
_COUNT = dict.fromkeys(("repeats", "times", "count", "pairs"), 'Did you mean "repeat"?')


def layer_list(given: Any) -> Any:
    return values.items(given, MAX_LAYERS, "[[layers]], in double brackets, above each layer")


def _coating_list(given: Any) -> Any:
    return values.items(given, MAX_SHAPES, "coatings = [{ material = ..., thickness = ... }], with square brackets")


def _require(table: Table, *keys: str) -> None:
    for key in keys:
        if getattr(table, key) is None:
            raise InputError("the key is missing", key, f"Add {key} = ... to its table.")


def _check_group(table: Table, members: str, *allowed: str) -> None:
    for key, value in table.given().items():
        if value != () and key not in ("repeat", members, *allowed):
            raise InputError(
                f"a group of {members} has no {key} of its own", key, f"Move it into one of its {members}."
            )


class Coating(Table):
    """A film on the shapes and the floor of a layer, or a group of films."""

    hints = _COUNT | {"layers": 'Did you mean "coatings"?'}

    material: Filling | None = None
    thickness: Length | None = Field(None, description="A film of thickness 0 is left out.")
    growth: Annotated[str, values.keyword("conformal", "vertical")] | None = Field(
        None, description="Equally in all directions (the default), or straight up. A group's holds for its films."
    )
    repeat: Repeat = None
    coatings: Annotated[tuple["Coating", ...], BeforeValidator(_coating_list)] = Field(
        (), description="The films of a group, in the order deposited."
    )

    @model_validator(mode="after")
    def _check(self) -> "Coating":
        if self.coatings:
            _check_group(self, "coatings", "growth")
        else:
            _require(self, "material", "thickness")
        return self


class Layer(Table):
    """A background material with shapes, of which later ones paint over earlier ones; or a group of layers."""

    hints = (
        _COUNT
        | dict.fromkeys(("height", "depth"), 'Did you mean "thickness"?')
        | dict.fromkeys(("coherent", "thick", "plate"), 'For a thick plate, write "incoherent = true".')
        | dict.fromkeys(("rounding", "growth"), "It belongs in a shape's or a coating's own table.")
    )

    thickness: Length | None = Field(None, description="Before coating; a blaze sets it. 0 leaves the layer out.")
    material: Filling | None = None
    shapes: Shapes = ()
    coatings: Annotated[tuple[Coating, ...], BeforeValidator(_coating_list)] = Field(
        (), description="Films on the shapes and the floor, in the order deposited. The layer grows by their thickness."
    )
    incoherent: Flag | None = Field(None, description="A thick plate, in which the powers of all bounces add.")
    repeat: Repeat = None
    layers: Annotated[tuple["Layer", ...], BeforeValidator(layer_list)] = Field(
        (), description="The layers of a group, from the top down."
    )

    @model_validator(mode="after")
    def _check(self) -> "Layer":
        if self.incoherent and self.shapes:
            remedy = "Put the shapes in a layer of their own, above or below the plate."
            raise InputError("a layer with shapes cannot be incoherent", "incoherent", remedy)
        if self.layers:
            _check_group(self, "layers")
        elif any(isinstance(shape, Blazed) for shape in self.shapes):
            _require(self, "material")
        else:
            _require(self, "thickness", "material")
        return self
