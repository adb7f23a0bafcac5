"""A shape as the user wrote it, drawn in periods and checked against its layer."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from pwgrating.core import limits, scene
from pwgrating.core.errors import InputError
from pwgrating.core.limits import ROUND_OFF
from pwgrating.core.scene import Medium, Point
from pwgrating.problem import shapes
from pwgrating.problem.profiles import profile_heights, regions_below

SUSPICIOUSLY_THIN = 1e-6  # periods
ONE_UNIT = "Write all lengths in one unit."
_WIDTH_LEVELS = {
    "bottom_width": 0.0,
    "width": 0.5,
    "top_width": 1.0,
}  # where each is measured, as a share of the height


@dataclass(frozen=True)
class Frame:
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


def draw_shape(shape: shapes.Shape, frame: Frame) -> tuple[list[scene.Shape], list[str]]:
    """What a shape becomes in the scene (nothing, if it has no area), and notes."""
    medium, period = Medium(shape.material, None), frame.period
    match shape:
        case shapes.Rectangle():
            parts = _trapezoid(frame.middle(shape.center), shape.width / period, shape.width / period, 0, frame, medium)
        case shapes.Trapezoid():
            parts = _trapezoid(frame.middle(shape.center), *_widths_and_shift(shape, frame), frame, medium)
        case shapes.Blazed():
            parts = _blaze(shape, frame, medium)
        case shapes.Polygon():
            parts = _polygon([(x / period, y / period) for x, y in shape.points], frame, medium)
        case shapes.Circle():
            parts = _ellipse(shape.center, (shape.radius, shape.radius), frame, medium)
        case shapes.Ellipse():
            parts = _ellipse(shape.center, shape.radii, frame, medium)
        case shapes.Sinusoid():
            crest = frame.middle(shape.center)
            return [scene.Sinusoid(crest - _periods_away(crest, crest), medium)], []
        case shapes.Profile():
            return _profile(shape, frame, medium)
    spans = [
        2 * part.radii[0] if isinstance(part, scene.Ellipse) else max(part.points)[0] - min(part.points)[0]
        for part in parts
    ]
    notes = [f"it is only {span:.3g} periods wide; check its unit" for span in spans if span < SUSPICIOUSLY_THIN]
    if parts and isinstance(parts[0], scene.Polygon) and (rounding := getattr(shape, "rounding", None)):
        return [_rounded(parts[0], rounding, period, isinstance(shape, shapes.Polygon))], notes
    return list(parts), notes


def _cotangent(degrees: float) -> float:
    return math.tan(math.radians(90 - degrees))  # exactly 0 for an upright wall


def _widths_and_shift(shape: shapes.Trapezoid, frame: Frame) -> tuple[float, float, float]:
    """The widths of the foot and the top, and how far the top's middle is from the foot's, in periods."""
    height, period = frame.height, frame.period
    angles = shape.wall_angle if isinstance(shape.wall_angle, tuple) else (shape.wall_angle or 90,) * 2
    left, right = (height * _cotangent(angle) for angle in angles)
    shift = (left - right) / 2 + (shape.shift or 0) / period + height * math.tan(math.radians(shape.slant or 0))
    if shape.bottom_width is not None and shape.top_width is not None:
        return shape.bottom_width / period, shape.top_width / period, shift
    key, level = next(pair for pair in _WIDTH_LEVELS.items() if getattr(shape, pair[0]) is not None)
    bottom = getattr(shape, key) / period + level * (left + right)
    top = bottom - (left + right)
    if min(bottom, top) < -ROUND_OFF:
        least = getattr(shape, key) - min(bottom, top) * period
        cause = f"the walls meet {'below the top' if top < 0 else 'above the floor'} of the layer"
        raise InputError(cause, "wall_angle", f"Bring it nearer to 90, or give a {key} of at least {least:.10g}.")
    return bottom, top, shift


def blaze_apex(shape: shapes.Blazed) -> Point:
    """In periods."""
    if shape.blaze_angle < 1e-12:
        return 1.0, 0.0
    other = shape.antiblaze_angle or 180 - shape.blaze_angle - (shape.apex_angle or 90)
    runs = _cotangent(shape.blaze_angle), _cotangent(other)
    return (runs[0] / sum(runs), 1 / sum(runs)) if sum(runs) > 0 else (0.0, math.inf)


def _blaze(shape: shapes.Blazed, frame: Frame, medium: Medium) -> list[scene.Polygon | scene.Ellipse]:
    x, depth = blaze_apex(shape)
    frame.check_fit(0, depth, "Leave out the layer's thickness, so that the blaze sets it.")
    _periods_away(min(x, 0), max(x, 1))
    points = frame.clamped([(0.0, 0.0), (1.0, 0.0), (x, depth)])
    return [scene.Polygon(tuple(points), medium)] if points[2][1] else []


def _rounded(sharp: scene.Polygon, rounding: float | Point, period: float, is_free_form: bool) -> scene.Shape:
    from pwgrating.geometry.rounding import Radii, Rounding, trimmed_to_period
    from pwgrating.geometry.surface import contour

    top, foot = rounding if isinstance(rounding, tuple) else (rounding, 0.0)
    radii, points, lift = Radii(top / period, foot / period), [complex(*point) for point in sharp.points], 0.0
    if foot and not is_free_form:
        points, lift = trimmed_to_period(points)
    outline = Rounding(points, flared=foot > 0)
    if (arcs := outline.arcs(radii)) is None:
        largest = [f"{radius * period:.10g}" for radius in outline.largest(radii)]
        fits = f"[{', '.join(largest)}]" if isinstance(rounding, tuple) else largest[0]
        raise InputError("the radius does not fit the shape", "rounding", f"The largest that fits is {fits}.")
    if all(arc.is_straight for arc in arcs):
        return sharp
    return contour([arc.shifted(1j * lift) for arc in arcs], sharp.medium)


def _periods_away(left: float, right: float) -> int:
    """The whole periods by which to bring a shape back, if it lies far from the cell."""
    if not max(abs(left), abs(right)) <= limits.MAX_OFFSET:
        raise InputError(f"the shape reaches more than {limits.MAX_OFFSET:g} periods from x = 0", remedy=ONE_UNIT)
    if right - left > limits.MAX_SHAPE_SPAN:
        cause = f"the shape spans {right - left:.4g} periods, above the limit of {limits.MAX_SHAPE_SPAN}"
        raise InputError(cause, remedy=ONE_UNIT)
    return math.floor(left) if left > 1 or right < 0 else 0


def _trapezoid(
    middle: float, bottom: float, top: float, shift: float, frame: Frame, medium: Medium
) -> list[scene.Polygon | scene.Ellipse]:
    lower = [middle - bottom / 2, middle + bottom / 2] if bottom > ROUND_OFF else [middle]
    upper = [middle + shift + top / 2, middle + shift - top / 2] if top > ROUND_OFF else [middle + shift]
    away = _periods_away(min(lower + upper), max(lower + upper))
    points = [(x - away, 0.0) for x in lower] + [(x - away, frame.height) for x in upper]
    return [scene.Polygon(tuple(points), medium)] if len(points) > 2 else []


def _polygon(points: list[Point], frame: Frame, medium: Medium) -> list[scene.Polygon | scene.Ellipse]:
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


def _ellipse(center: Point, radii: Point, frame: Frame, medium: Medium) -> list[scene.Polygon | scene.Ellipse]:
    x, y, a, b = (length / frame.period for length in (*center, *radii))
    away = _periods_away(x - a, x + a)
    frame.check_fit(y - b, y + b)
    if 2 * min(a, b) <= ROUND_OFF:
        return []
    fitted = min(b, frame.height / 2)
    y = min(max(y, fitted), frame.height - fitted)
    return [scene.Ellipse((x - away, y), (fitted if a == b else a, fitted), medium)]


def _profile(shape: shapes.Profile, frame: Frame, medium: Medium) -> tuple[list[scene.Shape], list[str]]:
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
