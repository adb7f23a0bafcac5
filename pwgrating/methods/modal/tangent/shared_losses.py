"""How a step changes ∫ Im ε |E|² over each of several lossy media in one slab of modes.

The change of the field inside is never formed. What the integral makes of each mode is carried back to where the step
excites that mode, which gives overlaps like those of the waves that leave, and all steps share them.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from pwgrating.core.arrays import ComplexArray, FloatArray
from pwgrating.methods.modal.slabs import ModeSlab, graded_panels
from pwgrating.methods.modal.tangent.emission import Fields, Overlaps, Term, emitted, is_odd


def _nested(slab: ModeSlab, loads: ComplexArray, paths: FloatArray, moment: int) -> list[ComplexArray]:
    """Σ loads(y) ∫ exp(iβ(y - y')) (y' / t - 1/2)^moment wave(y') dy' from 0 to y, for y in `paths`.

    loads: (load, mode out, path). Returns (mode out, mode in, load) for waves that go along and against.
    """
    rates, thickness = slab.modes.rates, slab.thickness
    along, against = (np.exp(1j * rates[:, None] * way) for way in (paths, thickness - paths))
    own, offsets, found = (loads * along).sum(axis=2, keepdims=True), paths / thickness - 0.5, []
    for waves, starts, signed in ((along, 1, rates), (against, np.exp(1j * rates * thickness), -rates)):
        gaps = 1j * (signed - rates[:, None])
        out, into = np.nonzero(np.abs(gaps) * thickness < 1e-4)
        gaps[out, into] = 1
        part = (loads @ waves.T - own * starts) / gaps
        if moment:
            part = (loads @ (waves * offsets).T + own * starts / 2 - part / thickness) / gaps
        alike = waves[into] * paths * ((offsets - 0.5) / 2) ** moment
        part[:, out, into] = (loads[:, out] * alike * np.exp(0.5j * np.outer(rates[out] - signed[into], paths))).sum(2)
        found.append(np.moveaxis(part, 0, -1))
    return found


@dataclass(frozen=True)
class SharedLosses:
    slab: ModeSlab
    waves: ComplexArray  # (up or down, mode, excitation)
    adjoints: Fields
    fields: Fields

    @cached_property
    def _rule(self) -> tuple[FloatArray, FloatArray]:
        """The path of the waves that go up and down (2, height), and the weights."""
        heights, weights = np.hstack(list(graded_panels(self.slab.modes.rates, self.slab.thickness)))
        return np.array([heights, self.slab.thickness - heights]), weights

    @cached_property
    def _passing(self) -> ComplexArray:
        """(up or down, mode, height)"""
        return np.exp(1j * self.slab.modes.rates[:, None] * self._rule[0][:, None])

    @cached_property
    def _samples(self) -> dict[str, ComplexArray]:
        return {}

    def sampled(self, name: str) -> ComplexArray:
        """(excitation, point, height)"""
        if name not in self._samples:
            up, down = self.waves.swapaxes(1, 2)[..., None] * self._passing[:, None]
            self._samples[name] = self.fields(name) @ (up - down if is_odd(name) else up + down)
        return self._samples[name]

    def integral(self, left: ComplexArray, term: Term) -> ComplexArray:
        """Of a term, with samples in place of its adjoint: (excitation, excitation, step)."""
        paths, weights = self._rule
        weights = weights * (paths[0] / self.slab.thickness - 0.5) ** term.moment
        return np.einsum("eih,fih->efi", left * weights, self.sampled(term.field)) @ term.weights[0]

    def by_modes(
        self, densities: dict[str, FloatArray], terms: list[Term], changes: ComplexArray, growth: FloatArray
    ) -> ComplexArray:
        """∫ density Ē δE, where δE comes from the modes' amplitudes: (excitation, excitation, step).

        changes: of the waves where they set out, as (up or down, mode, excitation, step). growth: of the thickness.
        """
        (paths, weights), count = self._rule, self.waves.shape[2]
        loads: Any = sum(
            np.reshape([1, -1 if is_odd(name) else 1], (2, 1, 1, 1))
            * (self.fields(name)[0].T @ (density * self.sampled(name).conj() * weights))
            for name, density in densities.items()
        )
        met = loads * self._passing[:, None]
        found = np.einsum("wem,wmfs->efs", met.sum(axis=3), changes)
        phases = 1j * self.slab.modes.rates * np.einsum("wemh,wh->wem", met, paths / self.slab.thickness)
        found += np.einsum("wem,wmf->ef", phases, self.waves)[..., None] * growth

        def overlaps(moment: int) -> Overlaps:
            upwards, downwards = (_nested(self.slab, *each, moment) for each in zip(loads, paths, strict=True))
            ways = (1j, upwards), (-1j * (-1) ** moment, downwards[::-1])
            up, down = self.waves[:, :, None]
            shape = (1, len(up), len(up), count**2)
            return [
                ((sign * a[..., None] * up).reshape(shape), (sign * b[..., None] * down).reshape(shape))
                for sign, (a, b) in ways
            ]

        if terms:
            found += (
                emitted(terms, self.adjoints, self.fields, overlaps, (1, -1)).sum(axis=(0, 1, 2)).reshape(found.shape)
            )
        return found
