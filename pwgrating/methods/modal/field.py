"""The modal method's field: at any point, what it loses to each material, and as stored."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from pwgrating.core.arrays import ComplexArray, FloatArray, Labelled, Record
from pwgrating.core.scene import Medium, Scene
from pwgrating.geometry.painting import permittivity_at
from pwgrating.methods.interface import Polarizations
from pwgrating.methods.modal.basis import Basis, PlainSection, Section
from pwgrating.methods.modal.march import Grating, Marched, Resolution, Window, incident_waves
from pwgrating.methods.modal.polynomials import Elements
from pwgrating.methods.modal.slabs import Samples
from pwgrating.methods.modal.slices import Steps, step_levels
from pwgrating.methods.modal.strips import Sloped

_ENTRIES_AT_ONCE = 300_000

Closure = Callable[[ComplexArray, ComplexArray], Any]  # from E_x and D_y to D_x and E_y


def components(basis: Basis, close: Closure, states: ComplexArray) -> tuple[ComplexArray, ComplexArray]:
    """E_z, E_y, D_y and H_x; and E_x, D_x, H_y and H_z. Each is (4, order, height, excitation)."""
    e_z, e_x, h_x, minus_h_z = basis.unturned(states.reshape(len(states), -1))
    alphas, gamma = basis.alphas[:, None], basis.gamma
    d_y = -alphas * minus_h_z - gamma * h_x
    d_x, e_y = close(e_x, d_y)
    both = np.reshape(
        [e_z, e_y, d_y, h_x, e_x, d_x, gamma * e_x - alphas * e_z, -minus_h_z], (8, -1, *states.shape[1:])
    )
    return both[:4], both[4:]


def _across(normals: tuple[FloatArray, FloatArray], x: ComplexArray, y: ComplexArray) -> ComplexArray:
    """The part of a vector that crosses the nearest wall. Its first axis is the normals'."""
    on_x, mixed = (part.reshape(-1, *[1] * (x.ndim - 1)) for part in normals)
    return np.array([on_x * x + mixed * y, mixed * x + (1 - on_x) * y])


def absorbed_powers(marched: Marched, losses: Callable[[Basis, Any, Samples], ComplexArray]) -> dict[str, ComplexArray]:
    """A slab takes the power that enters it. If it has several lossy media, their ∫ Im ε |E|² shares that out."""
    absorbed: dict[str, Any] = {}
    synthesis = None
    for number, slab in enumerate(marched.slabs):
        if not (lossy := [index for index, medium in enumerate(slab.media) if medium.absorbs]):
            continue
        taken = marched.power_down(number) - marched.power_down(number + 1)
        forms = taken[None]
        if len(lossy) > 1:
            synthesis = synthesis or marched.basis.synthesis(marched.basis.grid()[0])
            parts = slab.quadrature(marched.states[number + 1], marched.states[number])
            forms = np.sum([losses(marched.basis, synthesis, samples) for samples in parts], axis=0)[lossy]
            sizes = abs(np.trace(forms, axis1=1, axis2=2)) + 1e-300
            forms += (sizes / sizes.sum())[:, None, None] * (taken - forms.sum(axis=0))
        for index, form in zip(lossy, forms, strict=True):
            absorbed[slab.media[index].name] = absorbed.get(slab.media[index].name, 0) + form
    return absorbed


def _losses(basis: Basis, synthesis: tuple[ComplexArray, ComplexArray], samples: Samples) -> ComplexArray:
    """(medium, excitation, excitation), from E along the walls and D across them, which are both continuous."""
    section, (x, widths) = samples.section, basis.grid()
    continuous, broken = components(basis, section.close, samples.states)
    e_z, e_y, d_y = np.tensordot(synthesis[0], continuous[:3], (1, 1)).swapaxes(0, 1)
    e_x, d_x = np.tensordot(synthesis[1], broken[:2], (1, 1)).swapaxes(0, 1)
    normals = section.normals(x)
    along = np.array([*(np.array([e_x, e_y]) - _across(normals, e_x, e_y)), e_z])
    densities = (
        np.einsum("h,cxhi,cxhj->xij", samples.chosen, part.conj(), part) for part in (along, _across(normals, d_x, d_y))
    )
    values = np.array([medium.epsilon for medium in section.media])[:, None]
    factors = values.imag, -(1 / values).imag
    weights = section.shares() * widths
    return np.sum([np.tensordot(weights * f, part, 1) for f, part in zip(factors, densities, strict=True)], axis=0)


@dataclass(frozen=True)
class ModalField:
    """It holds the states on the slabs' faces, and finds the modes again when it is first sampled."""

    grating: Grating
    resolution: Resolution
    stored_states: ComplexArray
    is_whole = True  # above and below the layers too, where the polynomials' finest waves are no orders

    losses = staticmethod(_losses)

    @classmethod
    def of(cls, grating: Grating, marched: Marched) -> "ModalField":
        states = marched.states.swapaxes(0, 1)
        stored = marched.basis.stored(states.reshape(len(states), -1)).reshape(states.shape).swapaxes(0, 1)
        return cls(replace(grating), marched.resolution, stored)

    @cached_property
    def marched(self) -> Marched:
        basis, stored = self.grating.basis(self.resolution), self.stored_states.swapaxes(0, 1)
        states = basis.stored(stored.reshape(len(stored), -1), restore=True).reshape(stored.shape).swapaxes(0, 1)
        return Marched(self.resolution, basis, self.grating.slabs(basis, self.resolution), states)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (replace(self.grating), self.resolution, self.stored_states)

    def _half_space(self, medium: Medium, heights: FloatArray, is_cover: bool) -> Iterator[Samples]:
        basis = self.marched.basis
        rates, e, h = (part[:, None] for part in basis.plain_waves(medium.epsilon))
        face_e, face_h = np.split(self.marched.states[0 if is_cover else -1], 2)
        is_s = basis.is_s[:, None]
        total = np.where(is_s, face_e, -face_h)[:, None]
        if is_cover:
            arriving = incident_waves(basis)[:, None]
            up = np.where(is_s, 1, -1)[..., None] * (total - arriving) * np.exp(1j * rates * heights)[..., None]
            down = arriving * np.exp(-1j * rates.real * heights)[..., None]
        else:
            up, down = 0 * total, total * np.exp(-1j * rates * heights)[..., None]
        states = np.concatenate([e[..., None] * (up + down), h[..., None] * (up - down)])
        yield Samples(PlainSection((medium,)), np.arange(len(heights)), states)

    def _by_height(self, heights: FloatArray) -> Iterator[Samples]:
        """Heights are times k, and one on a face belongs to what lies above it."""
        marched, structure = self.marched, self.grating.scene.structure
        levels = -np.cumsum([0, *(slab.thickness for slab in marched.slabs)])
        owners = np.searchsorted(-levels, -heights - 1e-13 * abs(heights))
        for owner in np.unique(owners).tolist():
            chosen = np.flatnonzero(owners == owner)
            above = heights[chosen] - levels[min(owner, len(levels) - 1)]
            if 0 < owner < len(levels):
                parts = marched.slabs[owner - 1].at(marched.states[owner], marched.states[owner - 1], above)
            elif not (medium := self.grating.below if owner else structure.cover).is_conductor:
                parts = self._half_space(medium, above, is_cover=not owner)
            else:
                continue
            yield from (part._replace(chosen=chosen[part.chosen]) for part in parts)

    def sample(self, points: ComplexArray) -> ComplexArray:
        basis = self.marched.basis
        fields = np.zeros((6, len(points), len(basis.polarizations)), complex)
        order = np.argsort(points.imag, kind="stable")
        batch = 1 + _ENTRIES_AT_ONCE // len(basis.alphas)
        for start in range(0, len(points), batch):
            chosen = order[start : start + batch]
            fields[:, chosen] = self._sample_sorted(points[chosen])
        return fields

    def _sample_sorted(self, points: ComplexArray) -> ComplexArray:
        basis = self.marched.basis
        heights, rows = np.unique(points.imag, return_inverse=True)
        across, columns = np.unique(points.real, return_inverse=True)
        syntheses, painted = basis.synthesis(across), permittivity_at(self.grating.scene.structure, points)
        fields = np.zeros((6, len(points), len(basis.polarizations)), complex)
        for section, chosen, states in self._by_height(heights * basis.orders.wavenumber):
            own = np.flatnonzero(np.isin(rows, chosen) & (painted != 0))
            place, column = np.searchsorted(chosen, rows[own]), columns[own]
            is_grid = len(chosen) * len(across) <= 4 * len(own)
            (e_z, e_y, d_y, h_x), (e_x, d_x, h_y, h_z) = (
                np.tensordot(synthesis, parts, (1, 1))[column, :, place].swapaxes(0, 1)
                if is_grid
                else np.einsum("po,cope->cpe", synthesis[column], parts[:, :, place])
                for synthesis, parts in zip(syntheses, self.series(section, states), strict=True)
            )
            fields[:3, own] = self.electric(section, points[own], painted[own, None], (e_x, e_y, e_z), (d_x, d_y))
            fields[3:, own] = h_x, h_y, h_z
        return fields

    def series(self, section: Section, states: ComplexArray) -> tuple[ComplexArray, ComplexArray]:
        return components(self.marched.basis, section.close, states)

    def electric(self, section: Section, points: ComplexArray, epsilon: ComplexArray, e: Any, d: Any) -> ComplexArray:
        """From the series of E, and of D_x and D_y. Across a wall, E jumps and D does not."""
        jump = _across(section.normals(points.real), d[0] / epsilon - e[0], d[1] / epsilon - e[1])
        return np.array([e[0] + jump[0], e[1] + jump[1], e[2]])

    def mesh_lines(self) -> FloatArray:
        return mesh_lines(self.grating, self.resolution)

    def to_record(self) -> Record:
        record: Record = {"kind": "modal", "states": Labelled(("face", "function", "excitation"), self.stored_states)}
        if isinstance(self.resolution, Window):
            low, high, steps = self.resolution
            return record | {
                "low": low,
                "high": high,
                **{name: float(value) for name, value in steps._asdict().items()},
            }
        ends, degrees = self.resolution
        return record | {"ends": Labelled(("end",), ends), "degrees": Labelled(("element",), degrees)}


def mesh_lines(grating: Grating, resolution: Resolution) -> FloatArray:
    """The ends of the elements, or of the steps through sloped strips: (segment, end, xy)."""
    levels = -np.cumsum([0, *(strip.thickness for strip in grating.strips)])
    if isinstance(resolution, Elements):
        return np.array([[(x % 1, 0), (x % 1, levels[-1])] for x in resolution.ends[:-1]])
    heights = list(levels)
    for strip, bottom in zip(grating.strips, levels[1:], strict=True):
        heights += list(bottom + step_levels(strip, resolution.steps)[1:-1]) if isinstance(strip, Sloped) else []
    return np.array([[(0, y), (1, y)] for y in heights])


def from_record(record: Record, scene: Scene, polarizations: Polarizations) -> ModalField:
    resolution: Resolution
    if "ends" in record:
        resolution = Elements(record["ends"].values, record["degrees"].values)
    else:
        resolution = Window(
            int(record["low"]),
            int(record["high"]),
            Steps(record["length"], record["width"], record["division"], bool(record["as_level"])),
        )
    return ModalField(Grating(scene, polarizations), resolution, record["states"].values)
