"""A coherent piece of a scene as a scene of its own, and what its solutions say of every wave that arrives."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pwgrating.core.arrays import ComplexArray, FloatArray
from pwgrating.core.scene import Scene, Sides, Structure
from pwgrating.geometry.turning import turned
from pwgrating.physics.arrivals import arriving_amplitudes
from pwgrating.physics.orders import Orders, rayleigh_orders
from pwgrating.physics.rayleigh_field import power_form
from pwgrating.physics.solution import Solution


class Response(NamedTuple):
    """For waves of unit power, those above first. s and p are those that the whole scene reports for each order.

    A power is a Hermitian form in the arriving wave's (s, p): (arriving wave, 2, 2).
    """

    jones: ComplexArray  # (leaving wave, arriving wave, 2, 2), between the faces of the piece
    absorbed: dict[str, ComplexArray]
    beyond: ComplexArray  # what a lossy half-space takes besides the waves that leave: (above or below, ...)


class View(NamedTuple):
    """How one solve sees a piece. Orders have the whole scene's numbers, and sides are as the solve has them."""

    is_turned: bool
    reference: int  # the order that is the solve's order 0, since that must travel in its cover
    arriving: Sides
    leaving: Sides

    def scene(self, whole: Scene, piece: Structure) -> Scene:
        structure, light = turned(piece) if self.is_turned else piece, whole.illumination
        angle, azimuth, sign = light.angle, light.azimuth, -1 if self.is_turned else 1
        if self.reference or structure.cover != whole.structure.cover:
            own = rayleigh_orders(whole, np.array([self.reference]))
            along = math.sqrt(own.cover) * math.sin(math.radians(angle))
            if self.reference:
                alpha, forwards = float(own.alphas[0]), math.copysign(1, own.alphas[0])
                along = forwards * math.hypot(alpha, own.gamma) / own.wavenumber
                azimuth = math.degrees(math.atan2(forwards * own.gamma, abs(alpha)))
            angle = math.degrees(math.atan2(along, own.normal(structure.cover.epsilon.real)[0].real))
        arrivals = Sides(*(tuple(number - self.reference for number in side) for side in self.arriving))
        light = replace(light, angle=angle, azimuth=sign * azimuth + 0.0, bloch=None, arrivals=arrivals)
        top = whole.top + _depth_of(whole.structure, piece)
        light = replace(light, from_below=light.from_below != self.is_turned)
        top = -(top + piece.bottom) if self.is_turned else top
        return replace(whole, structure=structure, illumination=light, top=top, notes=())

    def turns(self, whole: Scene, own: Scene, waves: Sides) -> FloatArray:
        """From the solve's s and p to the whole scene's, for waves that go away: (wave, 2, 2)."""
        numbers = np.array([*waves.above, *waves.below], int)
        x, z, _ = rayleigh_orders(own, numbers - self.reference).frame
        to_x, to_z, _ = replace(rayleigh_orders(whole, numbers), plane=whole.illumination.plane).frame
        to_z = -to_z if self.is_turned else to_z
        cosine, sine = x * to_x + z * to_z, (x * to_z - z * to_x) * np.repeat([1, -1], [*map(len, waves)])
        return np.array([[cosine, sine], [-sine, cosine]]).transpose(2, 0, 1)

    def response(self, whole: Scene, own: Scene, solutions: Sequence[Solution]) -> Response:
        """With the sides as the whole scene has them."""
        arriving, leaving = sum(map(len, self.arriving)), sum(map(len, self.leaving))
        jones, beyond = np.zeros((leaving, arriving, 2, 2), complex), np.zeros((2, arriving, 2, 2), complex)
        absorbed: dict[str, ComplexArray] = {}
        for solution in solutions:
            held = ["sp".index(name) for name in solution.solved.polarizations]
            rows, columns = np.ix_(held, held)
            part = _read(own, solution, Sides(*(tuple(n - self.reference for n in side) for side in self.leaving)))
            jones[..., rows, columns], beyond[..., rows, columns] = part.jones, part.beyond
            for name, form in part.absorbed.items():
                absorbed.setdefault(name, np.zeros((arriving, 2, 2), complex))[:, rows, columns] = form
        # A wave that arrives turns the other way, so its matrix is the transpose.
        back = self.turns(whole, own, self.arriving)
        jones = self.turns(whole, own, self.leaving)[:, None] @ jones @ back
        beyond = back.swapaxes(1, 2) @ beyond @ back
        absorbed = {name: back.swapaxes(1, 2) @ form @ back for name, form in absorbed.items()}
        if self.is_turned:
            return Response(np.roll(jones, len(self.leaving.below), axis=0), absorbed, beyond[::-1])
        return Response(jones, absorbed, beyond)


def _depth_of(whole: Structure, piece: Structure) -> float:
    """The y of its top, which serves only to say where a solve had trouble."""
    first = next((j for j, layer in enumerate(whole.layers) if piece.layers and layer is piece.layers[0]), 0)
    return whole.levels[first]


def _unit_power(orders: Orders, epsilon: complex, names: Sequence[str], rows: np.ndarray) -> ComplexArray:
    """From u to E along s or p, scaled so that its squared modulus is a power: (order, polarization)."""
    index, normal = np.sqrt(epsilon + 0j), orders.normal(epsilon)[rows]
    scales = {"s": np.sqrt(normal.real + 0j), "p": np.sqrt((normal / epsilon).real + 0j) * abs(index) / index}
    return np.array([scales[name] for name in names]).T


def _read(scene: Scene, solution: Solution, leaving: Sides) -> Response:
    """In the polarisations of one solution, and in its own frame."""
    names, stacks, arrivals = solution.solved.polarizations, solution.solved.stacks, scene.illumination.arrivals
    assert arrivals is not None
    count, waves = len(names), sum(map(len, arrivals))
    sent, strengths, flow = [], [], None
    for side, (field, face) in enumerate(((stacks[0], 0.0), (stacks[-1], scene.structure.bottom))):
        stack, orders, total = field.stack, field.orders, field.values[-side]
        medium = stack.below if side else stack.above
        assert medium is not None
        sent.append(np.zeros((len(leaving[side]), count, waves * count), complex))
        if medium.is_conductor:
            continue
        arriving = arriving_amplitudes(stack, orders, arrivals, count)[side]
        to_face = 1j * orders.wavenumber * abs(stack.levels[-side] - face) * orders.normal(medium.epsilon)
        rows = np.array(leaving[side], int) - orders.numbers[0]
        is_held = (rows >= 0) & (rows < len(orders.numbers))  # plain layers have only the orders that arrive
        rows = rows[is_held]
        scales = _unit_power(orders, medium.epsilon, names, rows) * np.exp(-to_face[rows, None])
        sent[side][is_held] = (total - arriving)[:, rows].swapaxes(0, 1) * scales[..., None]
        rows = np.array(arrivals[side], int) - orders.numbers[0]
        on_level = arriving[0, rows].sum(axis=1) * np.exp(to_face[rows])
        strengths.append(_unit_power(orders, medium.epsilon, names, rows) * on_level[:, None])
        if side and medium.absorbs:
            admittance = np.array([orders.admittance(medium.epsilon, name) for name in names])[..., None]
            flow = power_form(total, 1j * admittance * (total - 2 * arriving)) + solution.absorbed_by_padding
    strength = np.concatenate(strengths)

    def by_wave(form: ComplexArray) -> ComplexArray:
        own = np.einsum("wiwj->wij", form.reshape(waves, count, waves, count))
        return own / (strength.conj()[:, :, None] * strength[:, None])

    above, below = ((part.reshape(len(part), count, waves, count) / strength).swapaxes(1, 2) for part in sent)
    absorbed: dict[str, ComplexArray] = {}
    folded = [(medium.name, form) for field in stacks for medium, form in field.absorbed()]
    for name, form in (*solution.absorbed.items(), *folded):
        absorbed[name] = absorbed.get(name, 0) + by_wave(form)
    beyond = np.zeros((2, waves, count, count), complex)
    up, down = (np.einsum("owki,owkj->wij", part.conj(), part) for part in (above, below))
    if flow is not None:
        beyond[1] = by_wave(flow) - down
        beyond[1, len(arrivals.above) :] += np.eye(count)
    if scene.structure.cover.absorbs:  # no method measures the near field's loss there, so it is what is left
        beyond[0] = np.eye(count) - up - down - beyond[1] - sum(absorbed.values())
    return Response(np.concatenate([above, below]), absorbed, beyond)
