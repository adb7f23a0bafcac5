"""A scene with incoherent plates: the coherent pieces between them are solved apart, and joined by their powers."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise

import numpy as np

from pwgrating.core.arrays import FloatArray
from pwgrating.core.errors import InputError
from pwgrating.core.result import Order
from pwgrating.core.scene import Layer, Medium, Nudge, Scene, Sides, Structure
from pwgrating.core.wording import quoted
from pwgrating.methods.choice import Solved
from pwgrating.physics.averages import mueller_angles
from pwgrating.physics.mueller import stokes_vector
from pwgrating.physics.orders import directions, orders_up_to, propagating, rayleigh_orders
from pwgrating.physics.solution import Observables, Progress, Solution, SolvedField, Varied
from pwgrating.scattering.bounces import Bounced, bounce
from pwgrating.scattering.pieces import GroupsFor, Piece, check_channels, solve_piece, travelling, with_tolerance
from pwgrating.scattering.views import Response

_OPAQUE = 1e-17  # the share of power that crosses a plate, below which all beyond it is dark
_MARGIN = 1.5  # a wave's errors in all the orders that it feeds add up to a little more than the largest
_NO_FIELD = SolvedField((), None, ())


def split(structure: Structure) -> list[Structure]:
    """The coherent pieces, each with a plate or a half-space on either side."""
    cuts = [-1, *(j for j, layer in enumerate(structure.layers) if layer.incoherent), len(structure.layers)]
    media = [structure.cover, *(plate.medium for plate in structure.plates), structure.substrate]
    parts = zip(pairwise(cuts), pairwise(media), strict=True)
    return [Structure(above, structure.layers[low + 1 : high], below) for (low, high), (above, below) in parts]


def _diffracts(structure: Structure) -> bool:
    return any(layer.shapes or (layer.medium.texture and layer.medium.texture.varies[0]) for layer in structure.layers)


def _passing(scene: Scene, plate: Layer, numbers: Sequence[int]) -> FloatArray:
    normal = rayleigh_orders(scene, np.array(numbers, int)).normal(plate.medium.epsilon)
    return np.exp(-2 * scene.illumination.wavenumber * plate.thickness * normal.imag)


@dataclass(frozen=True)
class Paths:
    """The orders that may carry light: in the cover, in each plate that it crosses, and under the last lit piece."""

    orders: list[tuple[int, ...]]

    @staticmethod
    def of(scene: Scene) -> "Paths":
        structure, diffracts = scene.structure, _diffracts(scene.structure)

        def lit_orders(medium: Medium) -> tuple[int, ...]:
            return tuple(number for number in travelling(scene, medium) if diffracts or not number)

        orders = [lit_orders(structure.cover)]
        for piece, plate in zip(split(structure), (*structure.plates, None), strict=True):
            orders.append(lit_orders(piece.substrate))
            if plate is None or _passing(scene, plate, orders[-1]).max(initial=0) < _OPAQUE:
                break
        paths = Paths(orders)
        remedy = "Make the plate the substrate or the cover, which leaves out its other face."
        for number in range(paths.pieces):
            check_channels(paths.arriving(number), "a face of the incoherent plate", "layers", remedy)
        return paths

    @property
    def pieces(self) -> int:
        return len(self.orders) - 1

    def arriving(self, piece: int) -> Sides:
        return Sides(self.orders[piece] if piece else (0,), self.orders[piece + 1] if piece + 1 < self.pieces else ())

    def leaving(self, piece: int) -> Sides:
        return Sides(*self.orders[piece : piece + 2])

    def bounce(self, scene: Scene, responses: Sequence[Response]) -> Bounced:
        crossed = zip(scene.structure.plates, self.orders[1:-1], strict=False)
        return bounce(responses, [_passing(scene, plate, numbers) for plate, numbers in crossed], len(self.orders[0]))


def solve_plates(scene: Scene, groups: GroupsFor, report: Progress) -> Solved:
    """One solution, which has no field and holds its numbers ready."""
    paths, structures, tolerance = Paths.of(scene), split(scene.structure), scene.settings.tolerance

    def solved(number: int, share: float) -> Piece:
        own = with_tolerance(scene, share * tolerance)
        waves = paths.arriving(number), paths.leaving(number)
        return solve_piece(own, structures[number], *waves, lambda view: groups((number, view)), report)

    # How much light falls on a piece is known only afterwards. No order holds more than the incident power.
    patterned = [number for number in range(paths.pieces) if not structures[number].is_flat]
    share = 0.9 / _MARGIN / max(1, len(patterned))
    pieces = [solved(j, share / (0.7 + 0.3 * sum(map(len, paths.arriving(j))) ** 0.8)) for j in range(paths.pieces)]
    bounced = paths.bounce(scene, [piece.response for piece in pieces])
    if bounced.faintest < -1e-9 and scene.structure.has_gain:
        cause = "the gain beside the incoherent layer makes its bounces grow without bound"
        raise InputError(cause, "layers", "Lower the gain.")
    if _error(bounced, [piece.estimate for piece in pieces]) > tolerance:
        for number in patterned:
            needed, piece = share / max(bounced.exposure[number], 1e-3), pieces[number]
            if needed * tolerance < piece.estimate <= piece.scenes[0].settings.tolerance:
                pieces[number] = min(piece, solved(number, 0.9 * needed), key=lambda piece: piece.estimate)
        bounced = paths.bounce(scene, [piece.response for piece in pieces])

    estimate = min(1.0, _error(bounced, [piece.estimate for piece in pieces]))
    solves = [solve for piece in pieces for solve in piece.solves]
    solutions = [solution for solve in solves for solution in solve.solutions]
    warnings = _too_thin(scene, paths)
    if estimate > tolerance:
        reasons = dict.fromkeys(text for solution in solutions for text in solution.warnings)
        warnings.append(
            f"The tolerance {tolerance:g} was not met: the bounces in the plate add up every solve's error."
        )
        warnings += [f"Beside the plate: {text}" for text in reasons]
    solution = Solution(
        _NO_FIELD,
        elements=sum(max(own.elements for solve in piece.solves for own in solve.solutions) for piece in pieces),
        unknowns=sum(solution.unknowns for solution in solutions),
        error_estimate=estimate,
        warnings=tuple(warnings),
        vary=partial(_vary, scene, paths, pieces) if scene.settings.differentiable else None,
        observed=_observe(scene, paths, bounced),
    )
    return Solved(max(solves, key=lambda solve: solve.solutions[0].unknowns).name, [solution])


def _error(bounced: Bounced, by_piece: Sequence[float]) -> float:
    """An error in a wave that a piece sends out changes a result by that much at most, unless there is gain."""
    growth = max(1.0, bounced.reflected[:, 0, 0].sum() + bounced.transmitted[:, 0, 0].sum())
    return _MARGIN * float(growth * bounced.exposure @ by_piece)


def _too_thin(scene: Scene, paths: Paths) -> list[str]:
    """A plate passes only the orders that travel in it."""
    warnings = []
    for plate, numbers in zip(scene.structure.plates, paths.orders[1:], strict=False):
        others = [] if numbers else [0]
        if _diffracts(scene.structure):
            others = [numbers[0] - 1, numbers[-1] + 1] if numbers else orders_up_to(scene, np.pi).numbers.tolist()
        passing = _passing(scene, plate, others)
        if passing.max(initial=0) > scene.settings.tolerance:
            warnings.append(
                f"Order {others[passing.argmax()]} is evanescent in the incoherent {quoted(plate.medium.name)}, yet "
                f"{passing.max():.1e} of its power would tunnel through. That is left out: make the layer coherent, "
                "or, if the order grazes in it (a Rayleigh anomaly), move the wavelength a little."
            )
    return warnings


def _vary(scene: Scene, paths: Paths, pieces: Sequence[Piece], nudges: Sequence[Nudge]) -> list[Varied | None]:
    count = len(scene.structure.plates)
    kept = [nudge for nudge in nudges if all(len(end.structure.plates) == count for end in nudge)]
    ends = [[split(end.structure) for end in nudge] for nudge in kept]
    changes = [piece.varied(kept, [[end[j] for end in pair] for pair in ends]) for j, piece in enumerate(pieces)]
    found: dict[int, Varied] = {}
    for nudge, *each in zip(kept, *changes, strict=True):
        if all(each):
            sums = [paths.bounce(nudge[end], [change[0][end] for change in each]) for end in (0, 1)]
            before, after = (
                Solution(_NO_FIELD, 0, 0, observed=_observe(end, paths, own))
                for end, own in zip(nudge, sums, strict=True)
            )
            found[id(nudge)] = Varied(before, after, _error(sums[0], [change[1] for change in each]))
    return [found.get(id(nudge)) for nudge in nudges]


def _observe(scene: Scene, paths: Paths, bounced: Bounced) -> Observables:
    structure, light = scene.structure, stokes_vector(scene.illumination.jones)
    is_through = paths.pieces > len(structure.plates)
    media = [part.medium for layer in structure.layers for part in (layer, *layer.shapes)]
    absorbed = {medium.name: 0.0 for medium in media if medium.absorbs}
    taken = bounced.taken @ light
    taken[-1] += bounced.transmitted[:, 0].sum(axis=0) @ light
    lossy = [
        (plate.medium.name, own) for plate, own in zip(structure.plates, taken, strict=False) if plate.medium.absorbs
    ]
    for name, power in (*lossy, *((name, row @ light) for own in bounced.absorbed for name, row in own.items())):
        absorbed[name] = absorbed.get(name, 0.0) + float(power)
    reflected = _orders(scene, True, dict(zip(paths.orders[0], bounced.reflected, strict=True)))
    transmitted = _orders(
        scene, False, dict(zip(paths.orders[-1], bounced.transmitted, strict=True)) if is_through else {}
    )
    psi = delta = None
    if scene.settings.jones_matrix:
        psi, delta = map(float, mueller_angles(bounced.reflected[paths.orders[0].index(0)]))
    totals = sum(order.efficiency for order in reflected), float(taken[-1]) * is_through, sum(absorbed.values(), 0.0)
    return Observables(reflected, transmitted, *totals, absorbed, psi, delta)


def _orders(scene: Scene, upwards: bool, matrices: dict[int, FloatArray]) -> tuple[Order, ...]:
    medium = scene.structure.cover if upwards else scene.structure.substrate
    orders = replace(propagating(scene, medium), plane=scene.illumination.plane)
    angles, azimuths = (part.tolist() for part in directions(orders, medium))
    found, light = [], stokes_vector(scene.illumination.jones)
    for number, angle, azimuth in zip(orders.numbers.tolist(), angles, azimuths, strict=True):
        matrix = matrices.get(number, np.zeros((4, 4)))
        power, excess = (matrix[:2] @ light).tolist()  # of p over s
        s, p = max(0.0, (power - excess) / 2), max(0.0, (power + excess) / 2)
        mueller = tuple(map(tuple, (matrix + 0.0).tolist())) if scene.settings.jones_matrix else None
        found.append(
            Order(
                number, angle, scene.illumination.users_azimuth(azimuth), s + p, s, p, None, None, None, mueller=mueller
            )
        )
    return tuple(found)
