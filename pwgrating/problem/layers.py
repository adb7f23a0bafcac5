"""The [[layers]] tables and their shapes, as the user writes them."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, model_validator

from pwgrating.core.errors import InputError
from pwgrating.core.limits import MAX_SHAPES
from pwgrating.core.scene import Point
from pwgrating.core.wording import quoted
from pwgrating.problem import values
from pwgrating.problem.table import Table
from pwgrating.problem.units import scan_unit
from pwgrating.problem.values import PAIR_SCHEMA, Length, Name, Points, Position, Real, Text, read_by, within
from pwgrating.readers.scan_files import read_scan

_CENTRE = {"centre": 'Did you mean "center"?'}
_HEIGHT = {"height": "The shape has its layer's full height: set the layer's thickness."}
_scan_units = values.pair_of(scan_unit, 'the units of x and y, such as ["um", "nm"]')

Center = Annotated[Real | None, Field(description="x of the middle; half the period by default.")]
Filling = Annotated[Name, Field(description="A name from [materials], or air, vacuum or pec.")]


class Rectangle(Table):
    """A rectangle of the layer's full height."""

    hints = _CENTRE | _HEIGHT

    kind: Literal["rectangle"]
    material: Filling
    width: Length
    center: Center = None


class Trapezoid(Table):
    """A trapezoid of the layer's full height. A width may be 0."""

    hints = _CENTRE | _HEIGHT | dict.fromkeys(("width", "top", "bottom"), "Give bottom_width and top_width.")

    kind: Literal["trapezoid"]
    material: Filling
    bottom_width: Length
    top_width: Length
    center: Center = None
    shift: Real = Field(0.0, description="The middle of the top is at center + shift.")


class Polygon(Table):
    """A polygon of either orientation, closed or not. y is from the bottom of the layer."""

    kind: Literal["polygon"]
    material: Filling
    points: Points

    @model_validator(mode="after")
    def _check(self) -> "Polygon":
        if len(self.points) < 3:
            raise InputError("a polygon needs at least 3 points", "points", "Write [[x, y], [x, y], [x, y], ...].")
        return self


class Circle(Table):
    """A circle. y is from the bottom of the layer."""

    hints = _CENTRE | {"diameter": "Give radius, which is half of it."}

    kind: Literal["circle"]
    material: Filling
    center: Position
    radius: Length


class Ellipse(Table):
    """An ellipse with its axes along x and y. y is from the bottom of the layer."""

    hints = _CENTRE

    kind: Literal["ellipse"]
    material: Filling
    center: Position
    radii: Annotated[Point, read_by(values.pair_of(values.length, "[along x, along y]"), PAIR_SCHEMA)]


class Sinusoid(Table):
    """The part of the layer below y = thickness (1 + cos(2π(x - center)/period)) / 2."""

    hints = _CENTRE | dict.fromkeys(("height", "depth", "amplitude"), _HEIGHT["height"])

    kind: Literal["sinusoid"]
    material: Filling
    center: Center = None


class Profile(Table):
    """The part of the layer below a height profile of one period. Once read, a file is held as points."""

    rivals = (("points", "file"),)
    hints = {"unit": 'Give the units of x and y, as in units = ["um", "nm"].'}  # noqa: RUF012

    kind: Literal["profile"]
    material: Filling
    file: Text | None = Field(None, description="Two columns, x and y; relative to the problem file.")
    units: Annotated[tuple[str, str], read_by(_scan_units, PAIR_SCHEMA)] | None = Field(
        None, description="Of x and y in the points or the file, if not the problem's."
    )
    offset: Real = Field(0.0, description="Added to every height.")
    simplify: Length | None = Field(None, description="Drop points, moving the outline by at most this distance.")
    points: Points | None = None

    @classmethod
    def resolved(cls, keys: dict[str, Any], folder: Path) -> dict[str, Any]:
        if "file" in keys:
            units = within("units", _scan_units, keys["units"]) if "units" in keys else None
            name = within("file", values.text, keys.pop("file"))
            keys["points"], keys["units"] = within("file", read_scan, name, folder, units)
        return keys

    @model_validator(mode="after")
    def _check(self) -> "Profile":
        if self.points is None or len(self.points) < 2:
            remedy = "Give points = [[x, y], ...] or a file with two columns."
            raise InputError("a profile needs at least 2 points", "points", remedy)
        return self


Shape = Rectangle | Trapezoid | Polygon | Circle | Ellipse | Sinusoid | Profile
KINDS: dict[str, type[Table]] = {
    shape.__name__.lower(): shape for shape in (Rectangle, Trapezoid, Polygon, Circle, Ellipse, Sinusoid, Profile)
}
_kind = values.one_of(tuple(KINDS))


def _with_kind(given: Any) -> Any:
    """Spell the kind as pydantic expects it, since it picks the model before the model can."""
    if isinstance(given, Shape):
        return given
    if not isinstance(given, Mapping):
        remedy = 'Write { kind = "rectangle", width = ..., material = ... }.'
        raise InputError(f"{quoted(given)} is not a table", remedy=remedy)
    typed = next((key for key in given if str(key).strip().casefold() == "kind"), None)
    if typed is None:
        raise InputError("the key is missing", "kind", f"Add kind = one of {', '.join(KINDS)}.")
    if typed != "kind" and "kind" in given:
        raise InputError("the key is given twice, in different spellings", "kind", "Keep one of them.")
    if str(given[typed]).strip().casefold() in ("triangle", "sawtooth", "blaze", "blazed"):
        remedy = 'Use a "trapezoid" with top_width = 0 and a shift, or a "polygon".'
        raise InputError("there is no such kind of shape", "kind", remedy)
    return {key: value for key, value in given.items() if key != typed} | {"kind": within("kind", _kind, given[typed])}


def _shape_list(given: Any) -> Any:
    return values.items(given, MAX_SHAPES, "shapes = [{ kind = ... }], with square brackets")


class Layer(Table):
    """A background material, and shapes of which later ones paint over earlier ones."""

    hints = dict.fromkeys(("height", "depth"), 'Did you mean "thickness"?')

    thickness: Length = Field(description="A layer of thickness 0 is left out.")
    material: Filling
    shapes: Annotated[
        tuple[Annotated[Shape, Field(discriminator="kind"), BeforeValidator(_with_kind)], ...],
        BeforeValidator(_shape_list),
    ] = ()
