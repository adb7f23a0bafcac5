"""Steps in the polynomial basis: the elements move with the walls, so nothing is more singular than the field.

In coordinates that move by d(x, y), with s = ∂d/∂x and τ = ∂d/∂y, both ε and μ gain the factors 1 - s along x, 1 + s
along y and z, and -τ between x and y. A change of k is an even stretch. The states hold E_x and H_x times 1 + s, and
all of the field without its new Bloch phase.
"""

from collections.abc import Sequence
from functools import cache, cached_property

import numpy as np

from pwgrating.core.arrays import ComplexArray, FloatArray
from pwgrating.core.scene import Medium, Nudge
from pwgrating.methods.modal.basis import Section
from pwgrating.methods.modal.march import Grating, Marched, incident_waves
from pwgrating.methods.modal.polynomials import Polynomials, PolynomialSection
from pwgrating.methods.modal.slabs import Modes, ModeSlab, plain_modes
from pwgrating.methods.modal.tangent import emission
from pwgrating.methods.modal.tangent.emission import Fields, Overlaps, Term
from pwgrating.methods.modal.tangent.neighbours import Neighbours
from pwgrating.methods.modal.tangent.shared_losses import SharedLosses
from pwgrating.methods.modal.tangent.walls import Motion


class MovingMesh(Neighbours):
    def __init__(
        self, grating: Grating, marched: Marched, nudges: Sequence[Nudge], walls: FloatArray, motions: list[Motion]
    ) -> None:
        super().__init__(grating, marched, nudges)
        assert isinstance(marched.basis, Polynomials)
        self.basis, self.grids = marched.basis, marched.basis.grids
        ends, k = self.grids.elements.ends, self.basis.orders.wavenumber
        hats = np.array([np.interp(ends, walls, unit, period=1) for unit in np.eye(len(walls))]).T
        self.shifts = hats @ np.stack([motion.shifts for motion in motions], axis=-1)  # (face, end, step)
        self.stretches = np.diff(self.shifts, axis=1) / np.diff(ends)[:, None]  # (face, element, step)
        self.growths = k * np.stack([motion.growths for motion in motions], axis=-1)
        self.dilation = self.change(lambda basis: basis.orders.wavenumber) / k
        units = np.eye(len(ends) - 1)
        self.lumping = np.array([self.grids.lumped(unit) for unit in units]).T / self.grids.masses[:, None]
        alpha, gamma = self.change(lambda basis: basis.orders.alpha) / k, self.change(lambda basis: basis.gamma)
        everywhere = np.ones((1, self.grids.elements.size, 1))
        self.light = emission.light_terms(alpha * everywhere, gamma * everywhere, gamma * everywhere)

    @cached_property
    def _to_gauss(self) -> ComplexArray:
        return np.sqrt(self.grids.points[3])[:, None] * self.grids.interpolation(self.grids.points[2])[0]

    def _at(self, shifts: FloatArray, x: FloatArray) -> FloatArray:
        """From the ends of the elements to the points of a grid."""
        ends, owners = self.grids.elements.ends, self.grids.owners
        along = ((x - ends[owners]) / np.diff(ends)[owners])[:, None]
        return (1 - along) * shifts[owners] + along * shifts[owners + 1]

    def _media(self, section: Section) -> tuple[ComplexArray, ComplexArray]:
        """ε and its changes: (element, 1) and (element, step)."""
        which = section.by_element if isinstance(section, PolynomialSection) else np.zeros(self.lumping.shape[1], int)
        values = np.array([[medium.epsilon] for medium in section.media], complex)
        return values[which], np.array([self.permittivity_change(medium) for medium in section.media])[which]

    def _fields(self, section: Section, e: ComplexArray, h: ComplexArray, is_adjoint: bool) -> Fields:
        continuous, broken = (
            grid.conj() if is_adjoint else grid for grid in (self.basis.continuous, self.basis.broken)
        )
        series = emission.mode_series(self.basis, e, h)

        @cache
        def component(name: str) -> ComplexArray:
            if name.endswith("~"):
                return (self._to_gauss.conj() if is_adjoint else self._to_gauss) @ component(name[:-1])
            grid, own = continuous if name in ("Ez", "Ey", "Hx") else broken, series[name]
            found = grid @ own if e.ndim == 2 else (grid[:, None] * own.T).reshape(len(grid), -1)
            return (found / (self.lumping @ self._media(section)[0]) if name == "Ey" else found)[None]

        return component

    def _both_fields(self, modes: Modes) -> tuple[Fields, Fields]:
        return (
            self._fields(modes.section, modes.h_inverse.T / 2, modes.e_inverse.T / 2, is_adjoint=True),
            self._fields(modes.section, modes.e, modes.h, is_adjoint=False),
        )

    def _material_terms(self, values: ComplexArray, changes: ComplexArray, s: FloatArray, moment: int) -> list[Term]:
        owners, lumped = self.grids.owners, self.lumping @ (changes + values * s)
        weights = {"Ez": lumped, "Ey": lumped, "Ex": (changes - values * s)[owners]}
        weights |= {"Hx": -self.lumping @ s, "Hy": s[owners], "-Hz": s[owners]}
        return [Term(name, name, own[None], moment) for name, own in weights.items()]

    def _terms(
        self, media: tuple[ComplexArray, ComplexArray], top: int, bottom: int, thickness: float = 1.0
    ) -> list[Term]:
        (values, changes), upper, lower = media, self.stretches[top], self.stretches[bottom]
        terms = self.light + self._material_terms(values, changes, (upper + lower) / 2 + self.dilation, 0)
        if (lean := self.shifts[top] - self.shifts[bottom]).any():
            tilt = self._at(lean, self.grids.points[2])[None] * self.basis.orders.wavenumber / thickness
            pairs = ("Ex", "Ey~", -tilt * values[self.grids.owners]), ("Hy", "Hx~", -tilt)
            terms += [Term(*names, weights) for a, b, weights in pairs for names in ((a, b), (b, a))]
            terms += self._material_terms(values, 0 * changes, upper - lower, 1)
        return emission.acting(terms, self.basis.polarizations)

    def emitted(self, number: int, slab: ModeSlab, waves: ComplexArray) -> ComplexArray:
        found = emission.by_thickening(slab, waves, self.growths[number] + slab.thickness * self.dilation)
        if terms := self._terms(self._media(slab.modes.section), number, number + 1, slab.thickness):

            def overlaps(moment: int) -> Overlaps:
                return emission.slab_overlaps(slab.modes.rates[None], slab.thickness, waves[:1], waves[1:], moment)

            found = found + emission.emitted(terms, *self._both_fields(slab.modes), overlaps, (1, -1))[:, 0]
        return found

    def shared_losses(self, number: int, states: ComplexArray, taken: ComplexArray) -> dict[str, ComplexArray]:
        slab = self.marched.slabs[number]
        assert isinstance(slab, ModeSlab) and isinstance(slab.modes.section, PolynomialSection)
        section = slab.modes.section
        waves, moved = (
            emission.setting_out(slab.modes, *own[number : number + 2]) for own in (self.marched.states, states)
        )
        inside, (values, changes) = SharedLosses(slab, waves, *self._both_fields(slab.modes)), self._media(section)
        faces, stretching = (number, number + 1, slab.thickness), self.growths[number] / slab.thickness
        terms, found = self._terms((values, changes), *faces), {}
        *others, (_, last) = [(index, medium) for index, medium in enumerate(section.media) if medium.absorbs]
        for index, medium in others:
            is_own = section.by_element[:, None] == index
            loss = values.imag * is_own
            densities = {"Ez": self.lumping @ loss} if "s" in self.basis.polarizations else {}
            if "p" in self.basis.polarizations:
                densities |= {"Ex": loss[self.grids.owners], "Ey": self.lumping @ loss}
            growth = slab.thickness * (stretching + self.dilation)
            half = inside.by_modes(densities, terms, moved.reshape(*waves.shape, -1), growth)
            for term in terms:
                if term.adjoint.startswith("Ey"):  # at a given state, these change E_y itself
                    left = -densities["Ey"] * inside.sampled("Ey").conj() / (self.lumping @ values)
                    half = half + inside.integral(left if term.adjoint == "Ey" else self._to_gauss.conj() @ left, term)
            weighing = [Term(name, name, (density * stretching)[None]) for name, density in densities.items()]
            weighing += self._terms((loss, changes.imag * is_own), *faces)
            found[medium.name] = (
                half
                + half.conj().swapaxes(0, 1)
                + sum(
                    inside.integral(inside.sampled(term.adjoint).conj(), term)
                    for term in weighing
                    if term.adjoint[0] == term.field[0] == "E"
                )
            )
        return found | {last.name: taken - sum(found.values())}

    def echo(self, medium: Medium, face: int) -> ComplexArray:
        basis, modes, way = self.basis, plain_modes(self.basis, medium), 1 if face else -1
        if not (terms := self._terms(self._media(modes.section), face, face)):
            return super().echo(medium, face)
        names, count = basis.polarizations, len(basis.alphas)
        is_extra = np.tile(np.arange(count) >= len(basis.orders.numbers), len(names))
        arriving = incident_waves(basis) * (not face)
        e, h = np.split(self.marched.states[face] - emission.one_way(modes, arriving, -1), 2)
        leaving = np.where(basis.is_s[:, None], e, -way * h)
        rates = modes.rates[is_extra, None]
        against = (-way / (rates + modes.rates))[None, ..., None] * leaving
        along = (-way / (rates - modes.rates[-basis.orders.numbers[0]]))[None, ..., None] * arriving
        adjoints, fields = self._both_fields(modes)
        overlaps = [(along, against) if face else (against, along)]
        waves = np.zeros((len(is_extra), len(names) * len(self.nudges)), complex)
        found = emission.emitted(terms, lambda name: adjoints(name)[..., is_extra], fields, lambda _: overlaps, (way,))
        waves[is_extra] = found.reshape(len(rates), -1)
        return emission.one_way(modes, waves, way)

    def straightening(self, face: int) -> ComplexArray:
        basis, count = self.basis, len(self.basis.orders.numbers)
        found = np.zeros((4, count, len(basis.polarizations), len(self.nudges)), complex)
        for index, part in enumerate(basis.unturned(self.marched.states[face])):
            is_continuous = index % 2 == 0
            grid, x = (
                (basis.continuous, self.grids.points[0]) if is_continuous else (basis.broken, self.grids.points[2])
            )
            products = (grid[:, :count].conj()[..., None] * (grid @ part)[:, None]).transpose(1, 2, 0)
            found[index] = -1j * basis.orders.alphas[:, None, None] * (products @ self._at(self.shifts[face], x))
            if index in (1, 2):
                found[index] -= part[:count, :, None] * self.dilation
            else:
                s = self.stretches[face]
                found[index] += products @ (self.lumping @ s if is_continuous else s[self.grids.owners])
        return found

    def powers(self, states: ComplexArray) -> ComplexArray:
        own = np.array([self.marched.power_down(face) for face in range(len(states))])
        return super().powers(states) - own[..., None] * self.dilation
