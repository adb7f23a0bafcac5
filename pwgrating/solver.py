"""One problem to one result, by the method that it names."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from os import PathLike
from typing import TYPE_CHECKING, Any

from pwgrating.core.errors import InputError
from pwgrating.core.result import Result
from pwgrating.core.scene import Scene
from pwgrating.core.verification import unverified, verified
from pwgrating.methods.checks import check_memory
from pwgrating.methods.choice import (
    MODAL,
    TREFFTZ,
    Groups,
    Solved,
    candidate,
    check_possible,
    fresh_groups,
    separate_problems,
    solve_by,
    solve_scene,
)
from pwgrating.methods.interface import Carried, Polarizations
from pwgrating.methods.threads import one_blas_thread
from pwgrating.physics.efficiencies import observe
from pwgrating.physics.solution import Progress
from pwgrating.physics.total_field import TotalField

if TYPE_CHECKING:
    from pwgrating.problem import Problem


@dataclass(frozen=True)
class Reuse:
    """What one solve leaves for the next of a sweep. It changes the work, and the results within the tolerance only."""

    by_polarizations: dict[Polarizations, Carried] = field(default_factory=dict)
    is_search: bool = False  # then a derivative from one side will do, also at a kink
    by_part: dict[Hashable, Carried] = field(default_factory=dict)  # of a scattering matrix, or between plates

    def groups_for(self, names: Iterable[Polarizations]) -> Callable[[Hashable], Groups]:
        return lambda part: {own: self.by_part.setdefault((part, own), Carried()) for own in names}


def solve(
    problem: "Problem",
    *,
    derivatives: Sequence[str] = (),
    verify: bool = False,
    scattering_matrix: bool = False,
    progress: Progress | None = None,
    reuse: Reuse | None = None,
) -> Result:
    """Solve a problem, with its derivatives by any keys or parameters.

    verify: solve by the other automatic method too, and report the distance between the two.
    scattering_matrix: also find the amplitudes between all travelling orders and polarisations, on both sides.
    progress: is told of each step of long work.
    """
    if isinstance(problem, str | PathLike):
        raise TypeError("solve takes a problem, not a path: write solve(load(path))")
    scene = problem.to_scene()
    report = progress or (lambda step: None)
    if scattering_matrix:
        preflight(problem, scattering_matrix)
        result = solve(problem, derivatives=derivatives, verify=verify, progress=progress, reuse=reuse)
        return _with_matrix(result, report, reuse or Reuse())
    try:
        if problem.incidence.is_beam:
            return _beam(problem, derivatives, verify, report, reuse or Reuse())
        with one_blas_thread():
            if not derivatives:
                return _checked(problem, _solved(scene, (), report, reuse), verify, report)
            from pwgrating.derivatives.plan import DerivativePlan

            plan = DerivativePlan.of(problem, derivatives, reuse is not None and reuse.is_search)
            solved = _solved(scene, plan.neighbours(), report, reuse)
            report("finding the derivatives")
            found, warnings = plan.carry_out(
                solved.solutions, lambda one, near: _solved(one, near, report, None).solutions
            )
            result = _checked(problem, solved, verify, report)
    except InputError as error:
        raise error.in_file(problem.source) from None
    return replace(result, derivatives=found, warnings=(*result.warnings, *warnings))


def _with_matrix(result: Result, report: Progress, reuse: Reuse) -> Result:
    from pwgrating.scattering.matrix import scattering_matrix

    scene = result.problem.to_scene()
    names = separate_problems(replace(scene, settings=replace(scene.settings, jones_matrix=True)))
    try:
        with one_blas_thread():
            matrix, warnings = scattering_matrix(scene, reuse.groups_for(names), report)
    except InputError as error:
        raise error.in_file(result.problem.source) from None
    estimate = max(result.error_estimate or 0.0, matrix.error_estimate)
    return replace(
        result,
        scattering_matrix=matrix,
        error_estimate=estimate,
        converged=result.converged and estimate <= scene.settings.tolerance,
        warnings=tuple(dict.fromkeys((*result.warnings, *warnings))),
    )


def _beam(problem: "Problem", derivatives: Sequence[str], verify: bool, report: Progress, reuse: Reuse) -> Result:
    from pwgrating.averaging.beams import solve_beam

    if verify:
        raise InputError("compares single plane waves", "--verify", "Add --set bandwidth=0 --set divergence=0.")
    if problem.exact is not None:
        raise InputError("[exact] has no incident wave to average", "incidence", "Remove bandwidth and divergence.")
    preflight(problem)
    return solve_beam(problem, derivatives, lambda ray, keys: solve(ray, derivatives=keys, reuse=reuse), report)


def _solved(scene: Scene, neighbours: Sequence[Scene], report: Progress, reuse: Reuse | None) -> Solved:
    """Given neighbouring scenes, the solutions can `vary` to them."""
    carried = reuse.by_polarizations if reuse else {}
    if neighbours:
        scene = replace(scene, settings=replace(scene.settings, differentiable=True))
    if any(len(each.structure.textured) > len(scene.structure.textured) for each in neighbours):
        scene = replace(scene, settings=replace(scene.settings, as_tensors=True))
    lights = {each.illumination: each for each in (scene, *neighbours)}.values()
    groups = dict.fromkeys(names for each in lights for names in separate_problems(each))
    if any(each.structure.textured and ("s", "p") in separate_problems(each) for each in neighbours):
        groups = {("s", "p"): None}
    if scene.structure.plates:
        from pwgrating.scattering.plates import solve_plates

        return solve_plates(scene, (reuse or Reuse()).groups_for(groups), report)
    return solve_scene(scene, {names: carried.setdefault(names, Carried()) for names in groups}, report)


def _checked(problem: "Problem", solved: Solved, verify: bool, report: Progress) -> Result:
    """The result, with the other method's opinion of it if that is asked for."""
    result, scene = _result(problem, solved), problem.to_scene()
    if not verify:
        return result
    if not scene.settings.is_automatic:
        raise InputError(
            "compares the two automatic methods", "--verify", "Remove method, p, h and grid from [solver]."
        )
    if scene.structure.is_flat:
        return unverified(result, "plain layers have a closed form, whose errors are measured already")
    groups = fresh_groups(scene)
    other = candidate(TREFFTZ if solved.name == MODAL else MODAL, scene, groups)
    try:
        if isinstance(other, InputError):
            raise other
        check_memory(scene, other.cost)
        if other.cost.is_doubtful:
            return unverified(result, "the modal method cannot certify an answer for this grating in this light")
        report(f"verifying by {other.name}")
        if scene.structure.plates:
            settings = replace(scene.settings, method="modal" if other.name == MODAL else "pwdg-dtn", names_method=True)
            return verified(result, _result(problem, _solved(replace(scene, settings=settings), (), report, None)))
        return verified(result, _result(problem, solve_by(other, scene, groups, report)))
    except InputError as error:
        return unverified(result, error.cause)


def _result(problem: "Problem", solved: Solved) -> Result:
    scene, solutions = problem.to_scene(), solved.solutions
    numbers: dict[str, Any] = {"reflected": (), "transmitted": (), "R": None, "T": None, "A": None, "absorbed": {}}
    if scene.bounded is None:
        numbers = observe(scene, solutions)._asdict()
    estimates = [float(solution.error_estimate) for solution in solutions if solution.error_estimate is not None]
    warnings = [*scene.notes, *(text for solution in solutions for text in solution.warnings)]
    errors = [solution.errors for solution in solutions if solution.errors is not None]
    return Result(
        problem=problem,
        method=solved.name,
        elements=max(solution.elements for solution in solutions),
        unknowns=sum(solution.unknowns for solution in solutions),
        error_estimate=max(estimates, default=None),
        converged=max(estimates) <= scene.settings.tolerance if estimates else None,
        errors={norm: max(found[norm] for found in errors) for norm in errors[0]} if errors else None,
        warnings=tuple(dict.fromkeys(warnings)),
        total_field=None if scene.structure.plates else TotalField(scene, tuple(part.solved for part in solutions)),
        **numbers,
    )


def preflight(problem: "Problem", scattering_matrix: bool = False) -> None:
    """Refuse, before anything is allocated, a problem that its method cannot take or that cannot fit in memory."""
    scene = problem.to_scene()
    try:
        check_possible(scene, fresh_groups(scene))
        if scene.structure.plates:
            from pwgrating.scattering.plates import Paths

            Paths.of(scene)
        if scattering_matrix:
            from pwgrating.scattering.matrix import check_light, open_orders

            check_light(problem.incidence.is_beam)
            open_orders(scene)
    except InputError as error:
        raise error.in_file(problem.source) from None
