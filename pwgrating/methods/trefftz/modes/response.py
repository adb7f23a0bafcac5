"""The mesh's response to its probes in one complex light, with the error and the field of any combination of them.

Near a pole, the field of a source is the mode, and the adjoint field of a receiver is the adjoint mode. So the usual
product of their mismatches measures how far the discretisation has moved the pole.
"""

import math
from typing import NamedTuple, cast

import numpy as np
from scipy.linalg import block_diag

from pwgrating.core.arrays import ComplexArray
from pwgrating.core.scene import Structure
from pwgrating.methods.resonator import Defect
from pwgrating.methods.trefftz.assembly.condensed import condense_interior
from pwgrating.methods.trefftz.assembly.estimate import Estimate, mismatch_norms
from pwgrating.methods.trefftz.assembly.field import PolygonField
from pwgrating.methods.trefftz.assembly.frontal import Factors
from pwgrating.methods.trefftz.assembly.system import Interior
from pwgrating.methods.trefftz.modes.gaps import LitGap
from pwgrating.physics.complex_light import ComplexLight
from pwgrating.physics.solution import SolvedField

_MARGIN = 1.5


class _Traced(NamedTuple):
    """One field on the skeleton, as (point, polarization)."""

    entering: ComplexArray
    leaving: ComplexArray
    mismatch: ComplexArray
    unmatched: float  # the norm of what leaves the ports in orders that their gaps lack


class MeshResponse:
    """A source adds to what enters the elements, and a receiver weighs what leaves: (point, polarization, probe)."""

    def __init__(
        self, structure: Structure, light: ComplexLight, interior: Interior, gaps: list[LitGap], probes: ComplexArray
    ) -> None:
        self.structure, self.light, self.interior, self.gaps = structure, light, interior, gaps
        self.sources, self.receivers = probes
        self.alpha = cast(float, light.alpha)  # the assembly is declared for real light, and holds for any
        condensed = condense_interior(interior, self.alpha)
        assert isinstance(condensed.factors, Factors)
        self.factors, self.through = condensed.factors, condensed.response
        self.analysis, self.synthesis, self.scattering = (
            block_diag(*(getattr(gap, name) for gap in gaps)) for name in ("analysis", "synthesis", "scattering")
        )
        self.heard = np.hstack([gap.heard for gap in gaps])
        self.echo = self.analysis @ self.through @ self.synthesis
        self.weights = self._loads(self.receivers)

        reduced = self.factors.reduce(self._loads(self.sources), len(self.through))
        unaided = self.analysis @ -reduced[self.factors.eliminated :]
        driving = np.concatenate([gap.injected for gap in gaps]) + self.scattering @ unaided
        entering = np.linalg.solve(np.eye(len(self.echo)) - self.scattering @ self.echo, driving)
        self.leaving, self.sent = unaided + self.echo @ entering, self.synthesis @ entering
        self.coefficients = self.factors.extend_loaded(reduced, self.sent)
        self.matrix = self.weights.T @ self.coefficients + self.heard @ self.leaving + sum(gap.direct for gap in gaps)

    def _loads(self, probes: ComplexArray) -> ComplexArray:
        parts = np.split(probes, self.interior.skeleton.element_starts[1:-1])
        pairs = zip(self.interior.traces, parts, strict=True)
        return np.concatenate([own.leaving @ part.reshape(-1, probes.shape[-1]) for own, part in pairs])

    def _adjoint(self, receiver: ComplexArray) -> tuple[ComplexArray, ComplexArray]:
        """Its coefficients, and what enters at the ports, by the transposed factors."""
        factors = self.factors.transposed
        reduced = factors.reduce((self.weights @ receiver)[:, None], len(self.through))
        driving = receiver @ self.heard + reduced[factors.eliminated :, 0] @ self.synthesis @ self.scattering
        sent = np.linalg.solve(np.eye(len(self.echo)) - (self.echo @ self.scattering).T, driving) @ self.analysis
        return factors.extend_loaded(reduced, -sent[:, None])[:, 0], sent

    def _traced(self, coefficients: ComplexArray, at_ports: ComplexArray, probe: ComplexArray, sign: int) -> _Traced:
        """`sign` is -1 for the adjoint, whose Bloch phase is the inverse."""
        interior, skeleton = self.interior, self.interior.skeleton
        entering, leaving = interior.on_skeleton(coefficients[:, None])[..., 0]
        phases = skeleton.per_point(np.exp(sign * 1j * self.alpha * interior.shifts))
        sent = phases[:, None] * interior.passing * leaving[skeleton.opposite]
        ports = np.concatenate([points for gap in interior.gaps for points in gap.points])
        sent[ports] = at_ports.reshape(len(ports), -1)
        whole = leaving[ports].ravel()
        kept = self.synthesis @ (self.analysis @ whole) if sign > 0 else whole @ self.synthesis @ self.analysis
        return _Traced(entering, leaving, entering - sent - probe, float(np.linalg.norm(whole - kept)))

    def defect(self, receiver: ComplexArray, source: ComplexArray) -> Defect:
        interior, skeleton = self.interior, self.interior.skeleton
        own = self._traced(self.coefficients @ source, self.sent @ source, self.sources @ source, 1)
        adjoint = self._traced(*self._adjoint(receiver), self.receivers @ receiver, -1)
        products = math.prod(mismatch_norms(interior, field.mismatch[..., None]) for field in (own, adjoint))
        by_element = _MARGIN * np.bincount(skeleton.side_elements, products, len(interior.bases))
        # Green's identity round each element would hold if the rules were exact.
        quadrature = 2 * float(abs((own.entering * adjoint.leaving - own.leaving * adjoint.entering).sum()))
        round_off = 2 * float(abs((adjoint.leaving * own.mismatch).sum()))
        estimate = Estimate(by_element, 2 * own.unmatched * adjoint.unmatched, quadrature, round_off, 0 * by_element)
        return Defect(estimate.total, estimate)

    def field(self, source: ComplexArray) -> SolvedField:
        interior, names = self.interior, self.interior.light.polarizations
        mixed = np.split(np.repeat((self.coefficients @ source)[:, None], len(names), axis=1), interior.starts[1:-1])
        unmixed = [own.mixing.T @ part for own, part in zip(interior.traces, mixed, strict=True)]
        structure = self.light.structure(self.structure)
        mesh = PolygonField(structure, interior.light, self.alpha, interior.outlines, interior.bases, unmixed)
        leaving = np.split(self.leaving @ source, np.cumsum([len(gap.scattering) for gap in self.gaps])[:-1])
        stacks = (gap.field(names, part, source) for gap, part in zip(self.gaps, leaving, strict=True))
        return SolvedField(names, mesh, tuple(stacks))
