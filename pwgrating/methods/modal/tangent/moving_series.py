"""Steps in the Fourier basis: the same orders and slices, with the series of the neighbouring scenes' walls."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cache, partial
from itertools import groupby
from typing import Any

import numpy as np

from pwgrating.core.arrays import ComplexArray
from pwgrating.core.scene import Nudge
from pwgrating.methods.modal.field import ModalField, absorbed_powers
from pwgrating.methods.modal.fourier import Fourier
from pwgrating.methods.modal.march import Grating, Marched, Window, short_parts
from pwgrating.methods.modal.short_slabs import ShortSlab
from pwgrating.methods.modal.slabs import ModeSlab, Slab
from pwgrating.methods.modal.slices import slices_of, step_levels
from pwgrating.methods.modal.strips import NEAR, Sloped, Strip, Upright, lit_layers, strips_of
from pwgrating.methods.modal.tangent import emission
from pwgrating.methods.modal.tangent.emission import Fields, Term
from pwgrating.methods.modal.tangent.neighbours import Neighbours, turned_states
from pwgrating.methods.modal.thin_slices import ThinSlices, slope_of

Strips = tuple[list[Strip], list[Strip]]  # before and after a step


def _extent(strip: Strip) -> tuple[float, float, float]:
    """Numbers that jump where outlines part or meet: how far the walls run along x and y, and the ledges."""
    if isinstance(strip, Upright):
        return 0, len(strip.profile.walls), -1
    spans = [wall.arc.end - wall.arc.start for wall in strip.walls if wall.left != wall.right]
    run, rise = sum(abs(span.real) for span in spans), sum(span.imag for span in spans) / strip.thickness
    return run, rise, float((np.diff([0, *strip.ledges, strip.thickness]) > NEAR).sum())


def _is_alike(own: Strip, other: Strip) -> bool:
    names, others = ({medium.name for medium in strip.media} for strip in (own, other))
    return own is other or (names == others and math.dist(_extent(own), _extent(other)) < 1e-3)


def neighbouring_strips(grating: Grating, nudge: Nudge) -> Strips | None:
    """None if they are of other kinds, as where an upright wall begins to lean."""
    own = lit_layers(grating.scene.structure)[0]
    before, after = (
        grating.strips if (layers := lit_layers(scene.structure)[0]) == own else strips_of(layers) for scene in nudge
    )
    is_whole = all(
        len(end) == len(grating.strips) and all(map(_is_alike, grating.strips, end)) for end in (before, after)
    )
    return (before, after) if is_whole else None


class MovingSeries(Neighbours):
    def __init__(self, grating: Grating, marched: Marched, nudges: Sequence[Nudge], strips: list[Strips]) -> None:
        super().__init__(grating, marched, nudges)
        assert isinstance(marched.basis, Fourier) and isinstance(marched.resolution, Window)
        self.basis, self.steps, self.strips = marched.basis, marched.resolution.steps, strips
        self.owners: list[int] = []  # the strip of each slab
        for number, strip in enumerate(grating.strips):
            if isinstance(strip, Upright):
                self.owners += [number] * (short_parts(self.basis, strip) or 1)
                continue
            left = self.basis.orders.wavenumber * strip.thickness
            while left > 1e-13 * self.basis.orders.wavenumber:
                left -= marched.slabs[len(self.owners)].thickness
                self.owners.append(number)
        self._moved: dict[tuple[int, int], list[list[Slab]]] = {}
        alpha, gamma = self.change(lambda basis: basis.alphas)[:, None], self.change(lambda basis: basis.gamma)
        self.light = emission.light_terms(alpha, gamma[None, None], gamma[None, None])

    def _pair(self, number: int, step: int) -> list[Any]:
        """A patterned slab before and after a step, or nothing if that leaves it alone."""
        owner = self.owners[number]
        first, bases, strips = self.owners.index(owner), self.orders[step], [own[owner] for own in self.strips[step]]
        if bases[0] is bases[1] and strips[0] == strips[1]:
            return []
        if (owner, step) not in self._moved:
            slabs: Any = self.marched.slabs[first : first + self.owners.count(owner)]
            own: Any = self.grating.strips[owner]
            if isinstance(own, Sloped):
                moved = self._moved_slices(own, slabs, strips, bases)
            else:  # these find no modes unless their field is asked for
                moved = [
                    [ShortSlab(basis.orders.wavenumber * strip.thickness / len(slabs), basis.section(strip.profile), 0)]
                    * len(slabs)
                    for strip, basis in zip(strips, bases, strict=True)
                    if isinstance(strip, Upright)
                ]
            self._moved[owner, step] = moved
        return [slabs[number - first] for slabs in self._moved[owner, step]]

    def _moved_slices(
        self, own: Sloped, runs: list[ThinSlices], strips: list[Any], bases: list[Fourier]
    ) -> list[list[Slab]]:
        """The steps in y go with the ends of the walls, unless those part."""
        levels = step_levels(own, self.steps)
        moved = [step_levels(strip, self.steps) for strip in strips]
        if any(len(each) != len(levels) or abs(each - levels).max() > 1e-4 for each in moved):
            moved = [levels * strip.thickness / own.thickness for strip in strips]
        parts = [len(list(same)) for _, same in groupby(id(piece[1]) for run in runs[::-1] for piece in run.slices)]
        found: list[list[Slab]] = []
        for strip, basis, heights in zip(strips, bases, moved, strict=True):
            slices = zip(slices_of(strip, basis, self.steps, heights), parts, strict=True)
            k = basis.orders.wavenumber
            pieces = ((k * thickness / count, section) for (thickness, section), count in slices for _ in range(count))
            found.append([replace(run, basis=basis, slices=[next(pieces) for _ in run.slices]) for run in runs[::-1]])
            found[-1].reverse()
        return found

    def added(self, number: int) -> ComplexArray:
        """What each step adds to the state on the top of some thin slices, if that on their bottom stays."""
        bottom = self.marched.states[number + 1]
        found = np.zeros((*bottom.shape, len(self.nudges)), complex)
        for step in range(len(self.nudges)):
            for sign, moved in zip((-1, 1), self._pair(number, step), strict=False):
                found[..., step] += sign * np.concatenate(
                    replace(moved, basis=self.basis).carried(*np.split(bottom, 2))
                )
        return found.reshape(len(bottom), -1)

    def emitted(self, number: int, slab: ModeSlab, waves: ComplexArray) -> ComplexArray:
        owner = self.owners[number]
        growths = [
            bases[1].orders.wavenumber * after[owner].thickness - bases[0].orders.wavenumber * before[owner].thickness
            for bases, (before, after) in zip(self.orders, self.strips, strict=True)
        ]
        found = emission.by_thickening(slab, waves, np.array(growths) / self.owners.count(owner))
        return found + (
            self._from_plain(slab, waves) if len(slab.media) == 1 else self._from_walls(number, slab, waves)
        )

    def _by_order(self, values: ComplexArray) -> ComplexArray:
        """From (polarization x order, ...) to (order, polarization, ...)."""
        return values.reshape(-1, len(self.basis.alphas), *values.shape[1:]).swapaxes(0, 1)

    def _plain_fields(self, e: ComplexArray, h: ComplexArray, permittivity: complex) -> Fields:
        named = emission.mode_series(self.basis, e, h)
        named["Ey"] = named["Ey"] / permittivity
        return lambda name: named[name.rstrip("~")][:, None]

    def _from_plain(self, slab: ModeSlab, waves: ComplexArray) -> Any:
        modes, (medium,) = slab.modes, slab.media
        change = self.permittivity_change(medium)[None, None]
        terms = [*self.light, *(Term(name, name, change) for name in ("Ex", "Ey", "Ez"))]
        if not (terms := emission.acting(terms, self.basis.polarizations)):
            return 0
        up, down = map(self._by_order, waves)
        found = emission.emitted(
            terms,
            self._plain_fields(modes.h_inverse / 2, modes.e_inverse / 2, medium.epsilon),
            self._plain_fields(modes.e, modes.h, medium.epsilon),
            partial(emission.slab_overlaps, self._by_order(modes.rates), slab.thickness, up, down),
            (1, -1),
        )
        return found.swapaxes(1, 2).reshape(*waves.shape, -1)

    def _from_walls(self, number: int, slab: ModeSlab, waves: ComplexArray) -> ComplexArray:
        """Between upright walls, ∂e/∂y depends on h alone, and ∂h/∂y on e."""
        modes, basis = slab.modes, self.basis
        found = np.zeros((*waves.shape, len(self.nudges)), complex)
        overlaps = cache(lambda: emission.slab_overlaps(modes.rates[None], slab.thickness, waves[:1], waves[1:], 0))
        states = np.concatenate([basis.turned(part, back=True) for part in (modes.e, modes.h)])
        states = states.reshape(-1, len(basis.alphas), len(modes.rates))
        for step in range(len(self.nudges)):
            if pair := self._pair(number, step):
                before, after = (slope_of(moved.section)(states) for moved in pair)
                e, h = (basis.turned(half) for half in (after - before).reshape(2, len(modes.rates), -1))
                from_h, from_e = (modes.e_inverse @ e)[..., None] / 2, (modes.h_inverse @ h)[..., None] / 2
                for side, (way, (up, down)) in enumerate(zip((1, -1), overlaps(), strict=True)):
                    found[side, ..., step] = (from_h * (up - down) + way * from_e * (up + down))[0].sum(axis=1)
        return found

    def shared_losses(self, number: int, states: ComplexArray, taken: ComplexArray) -> dict[str, ComplexArray]:
        slab, own = self.marched.slabs[number], self.marched.states[number : number + 2]
        changes = states[number : number + 2].reshape(*own.shape, -1)
        found = {m.name: np.zeros((own.shape[2], *changes.shape[2:]), complex) for m in slab.media if m.absorbs}
        for step, bases in enumerate(self.orders):
            for share, basis, moved in zip((-0.5, 0.5), bases, self._pair(number, step) or [slab] * 2, strict=True):
                faces = [turned_states(basis, self.basis.unturned(face)) for face in own + share * changes[..., step]]
                alone = Marched(self.marched.resolution, basis, [moved], np.array(faces))
                for name, form in absorbed_powers(alone, ModalField.losses).items():
                    found[name][..., step] += 2 * share * form
        return found
