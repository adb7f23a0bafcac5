"""What to tell the user when the automatic mode cannot do as asked."""

from pwgrating.core.scene import Scene
from pwgrating.methods.checks import orders_past, phase_round_off, round_off_shortfall
from pwgrating.methods.trefftz.assembly.estimate import Estimate
from pwgrating.methods.trefftz.assembly.funnels import funnel, funnel_exponents
from pwgrating.methods.trefftz.mesh.corners import Corner
from pwgrating.methods.trefftz.mesh.layout import Layout

_TRAPPING = 0.06  # Re λ, below which a third of the power that runs into a corner gets within 1e-4 periods of it


def _where(scene: Scene, point: complex) -> str:
    x, y = round(point.real, 7) % 1, round(scene.users_y(point.imag) / scene.period, 7) + 0.0
    return f"x = {x * scene.period:.5g}, y = {y * scene.period:.5g}"


def strongest_corner(layouts: list[Layout]) -> Corner | None:
    corners = (corner for layout in layouts for corner in layout.surveyor.corners.values())
    return min(corners, key=lambda corner: corner.exponents[0].real, default=None)


def error_floor(scene: Scene, layouts: list[Layout]) -> float:
    """What the estimate cannot see: orders left out, and the power that runs into a corner past its last point."""
    if missing_orders(scene):
        return 1.0
    deep = {funnel_exponents(corner) for layout in layouts for corner in layout.surveyor.corners.values()}
    return max((funnel(exponents).defect for exponents in deep if exponents), default=0.0) + phase_round_off(scene)


def _corner_advice(scene: Scene, corner: Corner) -> str:
    exponent = corner.exponents[0]
    return (
        f"at the corner at {_where(scene, corner.point)} the field goes like r^λ with "
        f"λ = {exponent.real:.2f}{exponent.imag:+.2f}i. With Re λ so near 0, a perfectly sharp corner is nearly "
        "ill-posed. Round it, as it is in any real sample, with the shape's rounding = [top, foot]; or give the "
        "metal its true loss."
    )


def trapping_corners(scene: Scene, layouts: list[Layout]) -> list[str]:
    """A warning for a result that is right, but only for a corner that is sharper than any real one."""
    corner = strongest_corner(layouts)
    if corner is None or corner.exponents[0].real > _TRAPPING:
        return []
    return [f"This result holds for a perfectly sharp corner only: {_corner_advice(scene, corner)}"]


def missing_orders(scene: Scene) -> list[str]:
    limit = scene.settings.M
    if (numbers := orders_past(scene, limit, scene.structure.substrate)) is None:
        return []
    return [f"M = {limit} leaves out propagating orders, so the result is WRONG. It takes M >= {abs(numbers).max()}."]


def is_round_off(estimate: Estimate) -> bool:
    """Noise shows in the other parts of the estimate too, so a fair share of it is enough."""
    return estimate.round_off > 0.25 * estimate.total


def shortfall(
    scene: Scene, layouts: list[Layout], estimate: Estimate, worst: complex, out_of_memory: bool, is_noisy: bool
) -> str:
    """Why the tolerance was not met. `worst` is where the error was largest."""
    opening = f"The tolerance {scene.settings.tolerance:g} was not met"
    corner = strongest_corner(layouts)
    if corner is not None and corner.exponents[0].real < 0.2:
        return f"{opening}: {_corner_advice(scene, corner)}"
    if out_of_memory:
        return f"{opening}: a finer mesh would pass solver.max_memory_gb = {scene.settings.max_memory_gb:g}. Raise it."
    if scene.settings.M is not None and estimate.truncation > 0.3 * estimate.total:
        return f"{opening}: M = {scene.settings.M} keeps too few orders. Raise it, or leave it out."
    if estimate.total < max(1e-8, phase_round_off(scene)):
        return round_off_shortfall(scene)
    if is_noisy or is_round_off(estimate):
        return (
            f"{opening}: round-off leaves an error of about {estimate.total:.0e}. A very sharp resonance magnifies it, "
            "and so does a very thin part. Raise solver.tolerance."
        )
    causes = "A very sharp resonance can do that, or outlines that very nearly coincide"
    if any((medium.permittivity or -1).real < 0 for medium in scene.structure.media.values()):
        causes += "; so can a metal that thins to nothing, touches another or has ε close to minus its neighbour's"
    return f"{opening}: refinement stalled near {_where(scene, worst)}. {causes}."
