"""A gap at complex wavelength, with probes at each of its levels. Amplitudes are (port, order, polarization)."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag

from pwgrating.core.arrays import ComplexArray, IntArray
from pwgrating.core.scene import Polarization
from pwgrating.methods.trefftz.assembly.ports import Gap, frame_turns
from pwgrating.methods.trefftz.assembly.quadrature import Skeleton
from pwgrating.physics.complex_light import ComplexLight
from pwgrating.physics.mode_field import UnlitField
from pwgrating.physics.orders import Orders
from pwgrating.physics.stack import Stack
from pwgrating.physics.stack_probes import driven_waves


class ProbedGap(NamedTuple):
    """Probes are (down or up, level, order, polarization, probe), in the mesh's polarisations.

    Each order's own plane of incidence has a branch point, which would show in the response.
    """

    gap: Gap
    numbers: IntArray
    sources: ComplexArray
    receivers: ComplexArray


@dataclass(frozen=True)
class LitGap:
    """entering = scattering leaving + injected; and the receivers read `heard` leaving + `direct`."""

    gap: Gap
    stack: Stack
    orders: Orders
    ports: list[int]
    waves: ComplexArray  # for a unit wave from each port and polarisation, and then for each source
    analysis: ComplexArray  # (amplitude, port trace)
    synthesis: ComplexArray  # (port trace, amplitude); at a complex α₀ it is not the conjugate of that
    scattering: ComplexArray
    injected: ComplexArray  # (amplitude, source)
    heard: ComplexArray  # (receiver, amplitude)
    direct: ComplexArray

    def field(self, names: tuple[Polarization, ...], leaving: ComplexArray, source: ComplexArray) -> UnlitField:
        count = len(self.orders.numbers)
        by_order = leaving.reshape(len(self.ports), count, len(names)).swapaxes(0, 1).reshape(count, -1)
        weights = np.hstack([by_order, np.tile(source, (count, 1))])
        waves = np.einsum("dlnpc,nc->dlnp", self.waves, weights)
        return UnlitField.from_waves(self.stack, self.orders, names, self.gap.reference, waves)


def light_gap(probed: ProbedGap, light: ComplexLight, names: tuple[Polarization, ...], skeleton: Skeleton) -> LitGap:
    gap, numbers, sources, receivers = probed
    stack, orders = light.stack(gap.stack), light.orders(numbers, gap.stack)
    ports, width, count = [port for port in (0, 1) if gap.sides[port]], len(names), len(numbers)
    own = len(ports) * width
    # Port 0 sends a wave down at the first level and takes what comes up there; port 1 is its mirror image.
    sent = np.zeros((*sources.shape[:-1], own), complex)
    for place, port in enumerate(ports):
        sent[port, -port, :, :, place * width : (place + 1) * width] = np.eye(width)
    turns = frame_turns(orders, width)[:, None]
    waves = driven_waves(stack, orders, names, gap.reference, turns @ np.concatenate([sent, sources], axis=-1))
    answers = turns.swapaxes(-1, -2) @ waves
    taken = np.array([answers[1 - port, -port] for port in ports]).reshape(len(ports), *answers.shape[2:])
    by_order = taken[..., :own].reshape(len(ports), count, width, len(ports), width)
    scattering = np.einsum("anibj,nm->anibmj", by_order, np.eye(count)).reshape(own * count, own * count)
    read = np.einsum("dlnpr,dlnpc->rnc", receivers, answers)
    heard = read[..., :own].reshape(len(read), count, len(ports), width).swapaxes(1, 2).reshape(len(read), -1)

    def harmonics(sign: int) -> ComplexArray:
        blocks = [np.empty((0, 0))]
        for rows in (gap.points[port] for port in ports):
            x = (skeleton.anchors[rows] + skeleton.offsets[rows]).real
            blocks.append(np.sqrt(skeleton.weights[rows]) * np.exp(sign * 1j * orders.alphas[:, None] * x))
        table = block_diag(*blocks)
        return table if width == 1 else np.kron(table, np.eye(width))

    injected = taken[..., own:].reshape(own * count, sources.shape[-1])
    direct = read[..., own:].sum(axis=1)
    return LitGap(gap, stack, orders, ports, waves, harmonics(-1), harmonics(1).T, scattering, injected, heard, direct)
