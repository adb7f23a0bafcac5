"""Solve for a beam: the mean over its wavelengths of the mean over its angles."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace

from pwgrating.averaging.quadrature import Mean, Numbers, Sample, normal_mean, reach
from pwgrating.averaging.rays import Beam, anomalies, middle_ray, ray_at, table_rows
from pwgrating.averaging.slopes import Chain
from pwgrating.core import limits
from pwgrating.core.result import Result
from pwgrating.physics.averages import summed
from pwgrating.physics.solution import Progress
from pwgrating.problem import Problem

Solver = Callable[[Problem, Sequence[str]], Result]  # of one plane wave, with derivatives by some keys
# Shares of the tolerance. A rule also stops at its samples' own error, which the solves' share must leave room for.
_FOR_SOLVES, _FOR_RULE, _FOR_TAILS = 0.2, 0.25, 0.1
_MOST_WARNINGS = 5
_SINGLE = {0.0: 1.0}


def solve_beam(problem: Problem, derivatives: Sequence[str], solve: Solver, report: Progress) -> Result:
    """The directions and the field are those of the beam's middle."""
    beam, middle, tolerance = Beam.of(problem), middle_ray(problem), problem.solver.tolerance
    if problem.solver.is_automatic:
        middle = middle.with_values({"solver.tolerance": max(_FOR_SOLVES * tolerance, limits.MIN_TOLERANCE)})
    chain, far = Chain.of(problem, derivatives), reach(_FOR_TAILS * tolerance)
    rays: dict[tuple[float, float], Result] = {}
    fans: dict[float, Mean] = {}

    def ray(x: float, y: float) -> Sample:
        if (x, y) not in rays:
            if len(rays) % 20 == 1:
                report(f"averaging over the beam: {len(rays)} plane waves so far")
            result = solve(ray_at(middle, beam, x, y), chain.keys)
            rays[x, y] = replace(result, total_field=None) if x or y else result
        return Sample(_watched(rays[x, y]), rays[x, y].error_estimate or 0.0)

    def may_go_on() -> bool:
        return len(rays) < limits.MAX_AVERAGED_SOLVES

    def fan(x: float) -> Sample:
        if beam.angle_spread:
            ends = beam.angle_ends(far)
            cuts = anomalies(lambda y: ray_at(middle, beam, x, y).to_scene(), ends)
            fans[x] = normal_mean(lambda y: ray(x, y), ends, cuts, _FOR_RULE * tolerance, may_go_on)
        else:
            fans[x] = Mean(_SINGLE, _SINGLE, *ray(x, 0.0))
        return Sample(fans[x].numbers, fans[x].error)

    cuts = []
    if beam.wavelength_spread:  # first, since it refuses a band that the materials do not cover
        cuts = anomalies(lambda x: ray_at(middle, beam, x, 0.0).to_scene(), (-far, far)) + table_rows(middle, beam)
    ray(0.0, 0.0)
    if beam.wavelength_spread:
        rule = _FOR_RULE * tolerance * (1 if beam.angle_spread else 2)
        mean = normal_mean(fan, (-far, far), cuts, rule, may_go_on)
    else:
        mean = Mean(_SINGLE, _SINGLE, *fan(0.0))

    weights = {(x, y): share * part for x, share in mean.weights.items() for y, part in fans[x].weights.items()}
    weights = dict(sorted(({(0.0, 0.0): 0.0} | weights).items(), key=lambda entry: abs(complex(*entry[0]))))
    parts = [rays[place] for place in weights]
    whole = summed(parts, list(weights.values()))
    rough = {(x, y): share * part for x, share in mean.rough.items() for y, part in fans[x].rough.items()}
    found, remarks = chain.derivatives(rays, weights, rough, whole)
    estimate = None if whole.error_estimate is None else mean.error
    if mean.error > tolerance:
        remarks.insert(0, _shortfall(problem, mean.error, len(rays), not may_go_on()))
    if mean.error <= tolerance:  # a ray was asked for more than the user asked, so its own shortfall is none
        parts = [part for part in parts if part.converged is not False]
    own = [text for part in parts for text in part.warnings if "erivative" not in text]
    return replace(
        whole,
        problem=problem,
        error_estimate=estimate,
        converged=None if estimate is None else estimate <= tolerance,
        derivatives=found or None,
        warnings=(*list(dict.fromkeys([*problem.to_scene().notes, *own]))[:_MOST_WARNINGS], *remarks),
    )


def _watched(result: Result) -> Numbers:
    """What must converge. A line that falls between the samples shows from furthest away in the amplitudes."""
    numbers: dict[Hashable, complex] = {"R": result.R or 0.0, "T": result.T or 0.0}
    numbers |= {("A", name): power for name, power in result.absorbed.items()}
    for side, orders in enumerate((result.reflected, result.transmitted)):
        for order in orders:
            own: list[complex] = [order.efficiency, order.efficiency_s, order.efficiency_p]
            own += [entry for row in order.mueller or () for entry in row]
            if (side, order.order) == (0, 0):
                own += [order.amplitude_s or 0, order.amplitude_p or 0]
            numbers |= {(side, order.order, place): value for place, value in enumerate(own)}
    return numbers


def _shortfall(problem: Problem, error: float, solves: int, is_spent: bool) -> str:
    why = "Loosen the tolerance."
    if is_spent:
        why = "The result changes too fast across the beam: loosen the tolerance, or narrow the beam."
    elif abs(problem.to_scene().illumination.angle) + 3 * (problem.incidence.divergence or 0) > 90:
        why = "The edge of the beam passes the horizon, and is left out."
    return f"After {solves} plane waves, the average over the beam may be wrong by {error:.1e}. {why}"
