"""The scattering matrix between all the orders that travel in the cover and in a lossless substrate."""

import cmath
from dataclasses import replace

import numpy as np

from pwgrating.core import limits
from pwgrating.core.errors import InputError
from pwgrating.core.scattering import Channel, Face, ScatteringMatrix
from pwgrating.core.scene import Medium, Scene, Sides
from pwgrating.core.wording import quoted
from pwgrating.physics.solution import Progress
from pwgrating.scattering.pieces import GroupsFor, check_channels, solve_piece, travelling

OPTION = "--scattering-matrix"


def _far_side(scene: Scene) -> Medium:
    """A trace of loss, as every catalogue glass has, must not close that side."""
    medium = scene.structure.substrate
    if medium.texture:
        return medium
    if medium.absorbs and (index := cmath.sqrt(medium.epsilon)).imag <= limits.MAX_NEGLECTED_COVER_LOSS < index.real:
        return replace(medium, permittivity=complex(index.real**2))
    return medium


def check_light(is_beam: bool) -> None:
    if is_beam:
        raise InputError(
            "an average over a beam has no amplitudes", OPTION, "Add --set bandwidth=0 --set divergence=0."
        )


def open_orders(scene: Scene) -> Sides:
    """Refuses a scene that has no scattering matrix."""
    if not scene.settings.is_automatic or scene.settings.M is not None:
        raise InputError("needs a method that meets a tolerance", OPTION, "Remove method, p, h, grid and M.")
    if scene.structure.plates:
        remedy = "Set jones_matrix = true under [solver] for Mueller matrices, or make the plate the substrate."
        raise InputError("an incoherent plate leaves no amplitudes", OPTION, remedy)
    far = _far_side(scene)
    waves = Sides(
        travelling(scene, scene.structure.cover), () if far.absorbs or far.texture else travelling(scene, far)
    )
    check_channels(waves, "the matrix", OPTION, "Solve for each angle of incidence that you need.")
    return waves


def scattering_matrix(scene: Scene, groups: GroupsFor, report: Progress) -> tuple[ScatteringMatrix, list[str]]:
    """With its warnings. `groups` must hold both polarisations."""
    waves, far = open_orders(scene), _far_side(scene)
    piece = solve_piece(scene, replace(scene.structure, substrate=far), waves, waves, groups, report)
    faces: list[Face] = ["below", "above"] if scene.illumination.from_below else ["above", "below"]
    listed = [(face, number) for face, numbers in zip(faces, waves, strict=True) for number in numbers]
    order = sorted(range(len(listed)), key=listed.__getitem__)
    channels = tuple(Channel(*listed[place], name) for place in order for name in ("s", "p"))
    matrix = piece.response.jones[np.ix_(order, order)].swapaxes(1, 2).reshape(len(channels), -1) + 0.0
    solutions = [solution for solved in piece.solves for solution in solved.solutions]
    warnings = [f"In the scattering matrix: {text}" for solution in solutions for text in solution.warnings]
    if far != scene.structure.substrate:
        warnings.append(
            f"The scattering matrix takes the k of {quoted(far.name)} as 0, so that light can come from it."
        )
    elif not waves.below and travelling(scene, far):
        why = "is anisotropic" if far.texture else "absorbs"
        warnings.append(f"The scattering matrix has no channels in {quoted(far.name)}, since it {why}.")
    return ScatteringMatrix(channels, matrix, piece.estimate), warnings
