"""The field among graded and anisotropic media, and what it loses to each."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pwgrating.core.arrays import ComplexArray, FloatArray, Record
from pwgrating.core.scene import Medium, Scene
from pwgrating.geometry.painting import paint
from pwgrating.methods.interface import Polarizations
from pwgrating.methods.modal import field
from pwgrating.methods.modal.basis import Basis, Section
from pwgrating.methods.modal.slabs import Samples
from pwgrating.methods.modal.tensors.grating import TensorGrating
from pwgrating.methods.modal.tensors.sections import TensorSection, normal_products
from pwgrating.methods.modal.tensors.slabs import CrystalFloor
from pwgrating.physics.crystals import ZXY, tensors_at


def _series(basis: Basis, section: Section, states: ComplexArray) -> tuple[ComplexArray, ComplexArray]:
    """E_z, E_y, D_y and H_x; and E_x, D_x, H_y and H_z. Without walls, E_y and D_x are not needed."""
    if not isinstance(section, TensorSection):
        return field.components(basis, section.close, states)
    if section.walls is None:
        return field.components(basis, lambda e_x, d_y: (0 * e_x, 0 * d_y), states)
    e_z = basis.unturned(states.reshape(len(states), -1))[0]
    return field.components(basis, lambda e_x, d_y: np.tensordot(section.closure()[1:], [e_z, e_x, d_y], 2), states)


def _electric(tensors: ComplexArray, across: FloatArray, e: ComplexArray, d: ComplexArray) -> ComplexArray:
    """E from its own series along the nearest wall, and from D's across it: (point, zxy, column)."""
    along = np.eye(3) - across
    return np.linalg.solve(along + across @ tensors, along @ e + across @ d)


def _losses(basis: Basis, synthesis: tuple[ComplexArray, ComplexArray], samples: Samples) -> ComplexArray:
    """∫ Eᴴ Im ε E in each medium: (medium, excitation, excitation)."""
    section = samples.section
    walls = section.walls if isinstance(section, TensorSection) else section
    x, widths = getattr(walls, "basis", basis).grid()
    continuous, broken = (
        np.tensordot(waves, parts, (1, 1)).reshape(len(x), 4, -1)
        for waves, parts in zip(basis.synthesis(x), _series(basis, section, samples.states), strict=True)
    )
    e = np.stack([continuous[:, 0], broken[:, 0], continuous[:, 1]], axis=1)
    d = np.stack([continuous[:, 0], broken[:, 1], continuous[:, 2]], axis=1)
    forms = []
    for medium, share in zip(section.media, section.shares(), strict=True):
        tensors = tensors_at(medium, x, getattr(section, "height", 0.0))
        own = _electric(tensors, normal_products(section, x), e, d).reshape(len(x), 3, *samples.states.shape[1:])
        loss = (tensors - tensors.conj().swapaxes(1, 2)) * (share * widths / 2j)[:, None, None]
        forms.append(np.einsum("h,xahi,xahj->ij", samples.chosen, own.conj(), np.einsum("xab,xbhj->xahj", loss, own)))
    return np.array(forms)


@dataclass(frozen=True)
class TensorField(field.ModalField):
    losses = staticmethod(_losses)

    def _half_space(self, medium: Medium, heights: FloatArray, is_cover: bool) -> Iterator[Samples]:
        if is_cover or not isinstance(floor := self.marched.slabs[-1], CrystalFloor):
            yield from super()._half_space(medium, heights, is_cover)
            return
        section = TensorSection(floor.basis, (medium,), None, ())
        yield Samples(section, np.arange(len(heights)), floor.below(self.marched.states[-2], heights))

    def _tensors(self, points: ComplexArray) -> ComplexArray:
        structure = self.grating.scene.structure
        media, found = paint(structure, points)
        levels = np.array(structure.levels)
        floors = levels[np.minimum(np.searchsorted(-levels, -points.imag), len(levels) - 1)]
        tensors = np.tile(np.eye(3, dtype=complex), (len(points), 1, 1))
        for index in np.unique(found).tolist():
            if not media[index].is_conductor:
                own = found == index
                tensors[own] = tensors_at(media[index], points.real[own], (points.imag - floors)[own])
        return tensors

    def series(self, section: Section, states: ComplexArray) -> tuple[ComplexArray, ComplexArray]:
        return _series(self.marched.basis, section, states)

    def electric(self, section: Section, points: ComplexArray, epsilon: ComplexArray, e: Any, d: Any) -> ComplexArray:
        across = normal_products(section, points.real)
        e, d = (np.array([part[j] for j in ZXY]).swapaxes(0, 1) for part in (e, (*d, e[2])))
        return _electric(self._tensors(points), across, e, d).swapaxes(0, 1)[[1, 2, 0]]

    def to_record(self) -> Record:
        return super().to_record() | {
            "kind": "modal-tensors",
            "as_tensors": int(self.grating.scene.settings.as_tensors),
        }


def from_record(record: Record, scene: Scene, polarizations: Polarizations) -> TensorField:
    scene = replace(scene, settings=replace(scene.settings, as_tensors=bool(record["as_tensors"])))
    plain = field.from_record(record, scene, polarizations)
    return TensorField(TensorGrating(scene, polarizations), plain.resolution, plain.stored_states)
