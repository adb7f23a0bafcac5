"""Layers and shapes in periods, checked against each other. None of this depends on the light."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from pwgrating.core import limits, scene
from pwgrating.core.errors import InputError
from pwgrating.core.limits import ROUND_OFF
from pwgrating.core.scene import Medium, Point
from pwgrating.problem import layers
from pwgrating.problem.profiles import profile_heights, regions_below
from pwgrating.problem.values import within

_SUSPICIOUSLY_THIN = 1e-6  # periods
_ONE_UNIT = "Write all lengths in one unit."


@dataclass(frozen=True)
class Outlines:
    """The layers of a scene, with media that have only their names so far."""

    layers: tuple[scene.Layer, ...]
    uses: Mapping[str, str]  # each material's name, with the first key that holds it
    notes: tuple[str, ...]

    def filled(self, media: Mapping[str, Medium]) -> tuple[scene.Layer, ...]:
        return tuple(
            scene.Layer(
                layer.thickness,
                media[layer.medium.name],
                tuple(replace(shape, medium=media[shape.medium.name]) for shape in layer.shapes),
            )
            for layer in self.layers
        )


@dataclass(frozen=True)
class _Frame:
    """The layer that a shape is drawn in."""

    period: float  # in the user's unit
    unit: str | None
    height: float  # in periods

    def middle(self, center: float | None) -> float:
        return 0.5 if center is None else center / self.period

    def check_fit(self, low: float, high: float, remedy: str = "") -> None:
        if not (low >= -ROUND_OFF and high <= self.height + ROUND_OFF):
            raise InputError(
                f"the shape reaches from y = {low * self.period:.10g} to {high * self.period:.10g}, "
                f"outside its layer, which goes from 0 to {self.height * self.period:.10g}",
                remedy=remedy or "Measure y from the bottom of the layer, or make the layer thicker.",
            )

    def clamped(self, points: Sequence[Point]) -> list[Point]:
        slack = min(ROUND_OFF, self.height / 4)
        return [(x, 0.0 if y <= slack else self.height if y >= self.height - slack else y) for x, y in points]


def draw(stack: Sequence[layers.Layer], period: float, unit: str | None) -> Outlines:
    if sum(len(layer.shapes) for layer in stack) > limits.MAX_SHAPES:
        raise InputError(f"there are more than {limits.MAX_SHAPES} shapes", "layers", "Use fewer.")
    drawn: list[scene.Layer] = []
    uses: dict[str, str] = {}
    notes: list[str] = []
    depth = 0.0
    for number, layer in enumerate(stack):
        key, frame = f"layers.{number}", _Frame(period, unit, layer.thickness / period)
        depth += frame.height
        notes += _check_thickness(layer, frame.height, depth, f"{key}.thickness")
        uses.setdefault(layer.material, f"{key}.material")
        shapes: list[scene.Shape] = []
        for index, shape in enumerate(layer.shapes):
            place = f"{key}.shapes.{index}"
            uses.setdefault(shape.material, f"{place}.material")
            if frame.height >= limits.MIN_THICKNESS:
                parts, remarks = within(place, _draw_shape, shape, frame)
                shapes += parts
                notes += [f"{place}: {remark}." for remark in remarks]
        if frame.height >= limits.MIN_THICKNESS:
            drawn.append(scene.Layer(frame.height, Medium(layer.material, None), tuple(shapes)))
    return Outlines(tuple(drawn), uses, tuple(notes))


def _check_thickness(layer: layers.Layer, height: float, depth: float, key: str) -> list[str]:
    """Notes on a layer whose bottom lies `depth` periods below the top."""
    limit = limits.MAX_PATTERNED_THICKNESS if layer.shapes else limits.MAX_THICKNESS
    if height > limit:
        raise InputError(f"the layer is {height:.3g} periods thick, above the limit of {limit:g}", key, _ONE_UNIT)
    if layer.shapes and depth > limits.MAX_PATTERN_DEPTH:
        cause = f"the layer lies {depth:.3g} periods below the top, past the limit of {limits.MAX_PATTERN_DEPTH:g}"
        raise InputError(cause, key, "Make the thick layer above it the cover.")
    if height < limits.MIN_CONDUCTOR_THICKNESS and any(p.material.lower() == "pec" for p in (layer, *layer.shapes)):
        remedy = "For a conducting strip of no thickness, give it a millionth of the period."
        if height:
            raise InputError(f"a conductor only {height:.3g} periods thick cannot be meshed", key, remedy)
        return [f"{key} is 0, so the layer and its conductor are left out. {remedy}"]
    if limits.MIN_THICKNESS <= height < _SUSPICIOUSLY_THIN:
        return [f"{key} is only {height:.3g} periods. Is it in the period's unit?"]
    return []


def _draw_shape(shape: layers.Shape, frame: _Frame) -> tuple[list[scene.Shape], list[str]]:
    """What a shape becomes in the scene (nothing, if it has no area), and notes."""
    medium, period = Medium(shape.material, None), frame.period
    match shape:
        case layers.Rectangle():
            parts = _trapezoid(frame.middle(shape.center), shape.width / period, shape.width / period, 0, frame, medium)
        case layers.Trapezoid():
            widths = shape.bottom_width / period, shape.top_width / period
            parts = _trapezoid(frame.middle(shape.center), *widths, shape.shift / period, frame, medium)
        case layers.Polygon():
            parts = _polygon([(x / period, y / period) for x, y in shape.points], frame, medium)
        case layers.Circle():
            parts = _ellipse(shape.center, (shape.radius, shape.radius), frame, medium)
        case layers.Ellipse():
            parts = _ellipse(shape.center, shape.radii, frame, medium)
        case layers.Sinusoid():
            crest = frame.middle(shape.center)
            return [scene.Sinusoid(crest - _periods_away(crest, crest), medium)], []
        case layers.Profile():
            return _profile(shape, frame, medium)
    spans = [
        2 * part.radii[0] if isinstance(part, scene.Ellipse) else max(part.points)[0] - min(part.points)[0]
        for part in parts
    ]
    notes = [f"it is only {span:.3g} periods wide; check its unit" for span in spans if span < _SUSPICIOUSLY_THIN]
    return list(parts), notes


def _periods_away(left: float, right: float) -> int:
    """The whole periods by which to bring a shape back, if it lies far from the cell."""
    if not max(abs(left), abs(right)) <= limits.MAX_OFFSET:
        raise InputError(f"the shape reaches more than {limits.MAX_OFFSET:g} periods from x = 0", remedy=_ONE_UNIT)
    if right - left > limits.MAX_SHAPE_SPAN:
        cause = f"the shape spans {right - left:.4g} periods, above the limit of {limits.MAX_SHAPE_SPAN}"
        raise InputError(cause, remedy=_ONE_UNIT)
    return math.floor(left) if left > 1 or right < 0 else 0


def _trapezoid(
    middle: float, bottom: float, top: float, shift: float, frame: _Frame, medium: Medium
) -> list[scene.Polygon | scene.Ellipse]:
    lower = [middle - bottom / 2, middle + bottom / 2] if bottom > ROUND_OFF else [middle]
    upper = [middle + shift + top / 2, middle + shift - top / 2] if top > ROUND_OFF else [middle + shift]
    away = _periods_away(min(lower + upper), max(lower + upper))
    points = [(x - away, 0.0) for x in lower] + [(x - away, frame.height) for x in upper]
    return [scene.Polygon(tuple(points), medium)] if len(points) > 2 else []


def _polygon(points: list[Point], frame: _Frame, medium: Medium) -> list[scene.Polygon | scene.Ellipse]:
    import shapely

    away = _periods_away(min(points)[0], max(points)[0])
    frame.check_fit(min(y for _, y in points), max(y for _, y in points))
    corners: list[Point] = []
    for x, y in frame.clamped(points):
        if not corners or math.dist((x - away, y), corners[-1]) > limits.MIN_THICKNESS:
            corners.append((x - away, y))
    while len(corners) > 1 and math.dist(corners[0], corners[-1]) <= limits.MIN_THICKNESS:
        corners.pop()
    if len(corners) < 3:
        return []
    outline = shapely.polygons(corners)
    hull = outline.convex_hull
    if hull.area <= limits.MIN_THICKNESS * hull.length / 4:  # all on one line; a bow tie has no area either
        return []
    if not outline.is_valid:
        x, y = map(float, shapely.is_valid_reason(outline).partition("[")[2].rstrip("]").split())
        raise InputError(
            f"the polygon crosses or touches itself at ({(x + away) * frame.period:.6g}, {y * frame.period:.6g})",
            "points",
            "List the corners in order round the outline, or split it into several polygons.",
        )
    return [scene.Polygon(tuple(corners), medium)]


def _ellipse(center: Point, radii: Point, frame: _Frame, medium: Medium) -> list[scene.Polygon | scene.Ellipse]:
    x, y, a, b = (length / frame.period for length in (*center, *radii))
    away = _periods_away(x - a, x + a)
    frame.check_fit(y - b, y + b)
    if 2 * min(a, b) <= ROUND_OFF:
        return []
    fitted = min(b, frame.height / 2)
    y = min(max(y, fitted), frame.height - fitted)
    return [scene.Ellipse((x - away, y), (fitted if a == b else a, fitted), medium)]


def _profile(shape: layers.Profile, frame: _Frame, medium: Medium) -> tuple[list[scene.Shape], list[str]]:
    points, (low, high), notes = profile_heights(shape, frame.period, frame.unit)
    offset = shape.offset - low * frame.period
    remedy = f"Give the layer a thickness of at least {(high - low) * frame.period:.10g}"
    remedy += f" and the profile offset = {offset:.10g}." if low else "."
    other_unit = 'If x and y have different units, give them, as in units = ["um", "nm"].'
    frame.check_fit(low, high, other_unit if high - low > max(10, 30 * frame.height) else remedy)
    if 0 < high - low < 1e-4 * frame.height:
        notes.append(f"its heights vary by only {(high - low) * frame.period:.3g}. {other_unit.rstrip('.')}")
    away = _periods_away(points[0][0], points[-1][0])
    regions = regions_below(frame.clamped([(x - away, y) for x, y in points]))
    return [scene.Polygon(region, medium) for region in regions], notes
