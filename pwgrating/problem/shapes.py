"""The shapes of a layer, as the user writes them."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, get_args

from pydantic import BeforeValidator, Field, model_validator

from pwgrating.core.errors import InputError
from pwgrating.core.limits import MAX_SHAPES
from pwgrating.core.scene import Point
from pwgrating.core.wording import quoted
from pwgrating.problem import values
from pwgrating.problem.table import Table
from pwgrating.problem.units import scan_unit
from pwgrating.problem.values import (
    NUMBER_SCHEMA,
    PAIR_SCHEMA,
    Length,
    Name,
    Points,
    Position,
    Real,
    Text,
    read_by,
    within,
)
from pwgrating.readers.scan_files import read_scan

_CENTRE = {"centre": 'Did you mean "center"?'}
_HEIGHT = {"height": "The shape has its layer's full height: set the layer's thickness."}
_scan_units = values.pair_of(scan_unit, 'the units of x and y, such as ["um", "nm"]')

_ONE_OR_PAIR = {"anyOf": [NUMBER_SCHEMA, PAIR_SCHEMA]}
_ROUNDING = dict.fromkeys(("radius", "corner_radius", "fillet"), 'Did you mean "rounding"?')


def _degrees(low: float, high: float, with_low: bool = False) -> Callable[[Any], float]:
    def read(value: Any) -> float:
        angle = values.real(value)
        if not (low < angle < high or (with_low and angle == low)):
            raise InputError(f"{angle:.12g} is out of range", remedy=f"Give degrees between {low:g} and {high:g}.")
        return angle

    return read


def _one_or_pair(reader: Callable[[Any], float], form: str) -> Callable[[Any], float | Point]:
    pair = values.pair_of(reader, form)
    return lambda value: pair(value) if isinstance(values.plain(value), list | tuple) else reader(value)


Angle = Annotated[float, read_by(_degrees(0, 180), NUMBER_SCHEMA)]
Rounding = Annotated[
    Annotated[float | Point, read_by(_one_or_pair(values.length, "a radius, or [top, foot]"), _ONE_OR_PAIR)] | None,
    Field(description="The radius of the corners off the floor; or [top, foot], where the foot flares out."),
]
Center = Annotated[Real | None, Field(description="x of the middle; half the period by default.")]
Filling = Annotated[Name, Field(description="A name from [materials], or air, vacuum or pec.")]


class Rectangle(Table):
    """A rectangle of the layer's full height."""

    hints = _CENTRE | _HEIGHT | _ROUNDING

    kind: Literal["rectangle"]
    material: Filling
    width: Length
    center: Center = None
    rounding: Rounding = None


class Trapezoid(Table):
    """A trapezoid of the layer's full height. Give two widths, or one and the angle of the walls."""

    rivals = (("width", "bottom_width"), ("width", "top_width"), ("shift", "slant"))
    hints = (
        _CENTRE
        | _HEIGHT
        | _ROUNDING
        | dict.fromkeys(("top", "bottom"), "Give bottom_width and top_width.")
        | dict.fromkeys(("angle", "swa", "sidewall_angle"), 'Did you mean "wall_angle"?')
    )

    kind: Literal["trapezoid"]
    material: Filling
    bottom_width: Length | None = None
    top_width: Length | None = None
    center: Annotated[Real | None, Field(description="x of the middle of the foot; half the period by default.")] = None
    shift: Real | None = Field(None, description="Moves the top along x.")
    width: Length | None = Field(None, description="At half height; in place of the two widths.")
    wall_angle: (
        Annotated[float | Point, read_by(_one_or_pair(_degrees(0, 180), "degrees, or [left, right]"), _ONE_OR_PAIR)]
        | None
    ) = Field(None, description="Degrees inside the foot, 90 for upright; one number or [left, right].")
    slant: Annotated[float, read_by(_degrees(-90, 90), NUMBER_SCHEMA)] | None = Field(
        None, description="Degrees from the vertical, with the top towards +x; in place of shift."
    )
    rounding: Rounding = None

    @classmethod
    def resolved(cls, keys: dict[str, Any], folder: Path) -> dict[str, Any]:
        return {"shift": 0.0} | keys if {"bottom_width", "top_width"} <= keys.keys() and "slant" not in keys else keys

    @model_validator(mode="after")
    def _check(self) -> "Trapezoid":
        missing = [key for key in ("bottom_width", "top_width") if getattr(self, key) is None]
        if not missing and self.wall_angle is not None:
            remedy = "Give width and wall_angle, or leave out one of the three."
            raise InputError("bottom_width and top_width already set the angle of the walls", "wall_angle", remedy)
        if self.width is None and len(missing) > (self.wall_angle is not None):
            remedy = "Give bottom_width and top_width, or width and wall_angle."
            raise InputError("the key is missing", "width" if len(missing) == 2 else missing[0], remedy)
        return self


class Blazed(Table):
    """A sawtooth with a trough at x = 0, whose blaze facet rises with x. Its layer needs no thickness."""

    rivals = (("apex_angle", "antiblaze_angle"),)
    hints = (
        _ROUNDING
        | {"angle": 'Did you mean "blaze_angle"?'}
        | dict.fromkeys(("height", "depth"), "The angles and the period set the depth.")
    )

    kind: Literal["blazed"]
    material: Filling
    blaze_angle: Annotated[float, read_by(_degrees(0, 180, with_low=True), NUMBER_SCHEMA)] = Field(
        description="Degrees between the blaze facet and the floor."
    )
    apex_angle: Angle | None = Field(None, description="Degrees between the two facets; 90 by default.")
    antiblaze_angle: Angle | None = Field(None, description="Degrees between the other facet and the floor.")
    rounding: Rounding = None

    @model_validator(mode="after")
    def _check(self) -> "Blazed":
        key = "apex_angle" if self.antiblaze_angle is None else "antiblaze_angle"
        if (total := self.blaze_angle + (getattr(self, key) or 90)) >= 180:
            cause = f"blaze_angle and {key} add up to {total:.10g} degrees, which makes no triangle"
            raise InputError(cause, "blaze_angle", "Keep their sum below 180.")
        return self


class Polygon(Table):
    """A polygon of either orientation, closed or not. y is from the bottom of the layer."""

    hints = _ROUNDING

    kind: Literal["polygon"]
    material: Filling
    points: Points
    rounding: Rounding = None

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
    scale: Annotated[Point, read_by(values.pair_of(values.real, "[for x, for y]"), PAIR_SCHEMA)] | None = Field(
        None, description="Factors for x and y; a negative one mirrors the scan."
    )
    start: Real | None = Field(None, description="Cut one period out of a longer scan, from this x after scaling.")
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
        if self.scale is not None and self.scale[0] == 0:
            raise InputError("a factor of 0 leaves the profile no width", "scale.0", "Write 1 to keep x as it is.")
        return self


Shape = Rectangle | Trapezoid | Blazed | Polygon | Circle | Ellipse | Sinusoid | Profile
KINDS: dict[str, type[Table]] = {shape.__name__.lower(): shape for shape in get_args(Shape)}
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
    if str(given[typed]).strip().casefold() in ("triangle", "sawtooth", "blaze", "echelle", "echelette"):
        remedy = 'Use "blazed" with a blaze_angle, a "trapezoid" with top_width = 0, or a "polygon".'
        raise InputError("there is no such kind of shape", "kind", remedy)
    return {key: value for key, value in given.items() if key != typed} | {"kind": within("kind", _kind, given[typed])}


def _shape_list(given: Any) -> Any:
    return values.items(given, MAX_SHAPES, "shapes = [{ kind = ... }], with square brackets")


Shapes = Annotated[
    tuple[Annotated[Shape, Field(discriminator="kind"), BeforeValidator(_with_kind)], ...],
    BeforeValidator(_shape_list),
]
