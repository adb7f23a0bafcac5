"""Resonances that are narrower than a sweep's step: the poles of a model, once solves within them agree."""

from typing import NamedTuple

import numpy as np

from pwgrating.core.arrays import FloatArray
from pwgrating.core.errors import InputError
from pwgrating.studies.spectrum.channels import SUBSTRATE
from pwgrating.studies.spectrum.light import Light
from pwgrating.studies.spectrum.model import Model
from pwgrating.studies.sweep.narrow_lines import NARROW_STEPS, PROFILE_POINTS, NarrowLine
from pwgrating.studies.sweep.results import Value

AGREEMENT = 0.01  # of a line's height, to which the model must foretell solves within it
_LEAST_HEIGHT = 100.0  # in tolerances; but any of 0.01 counts
_LEAST_RESIDUE = 0.003  # in tolerances: the fit to noise has poles with less
_FROM_ROOTS = 3.0  # widths: a chain of poles beside an anomaly stands for its branch cut


class Pole(NamedTuple):
    at: float
    width: float  # at half height
    height: float  # of its part of the amplitudes

    def is_near(self, other: "Pole") -> bool:
        return abs(self.at - other.at) + abs(self.width - other.width) < 0.2 * min(self.width, other.width)

    def probes(self) -> list[float]:
        return [self.at - 0.4 * self.width, self.at + 0.3 * self.width]


def narrow_poles(model: Model) -> list[Pole]:
    """The highest first."""
    stretch, found = model.stretch, []
    tolerance, (poles, residues) = stretch.scan.aim, model.poles()
    clearance = np.min([abs(poles.real - end) + 2 * (root is None) for end, root in enumerate(stretch.roots)], axis=0)
    is_possible = (
        (abs(poles.real - 0.5) < 0.5) & (poles.imag != 0) & (abs(poles.imag) < np.minimum(clearance / _FROM_ROOTS, 0.5))
    )
    poles, residues = poles[is_possible], residues[is_possible]
    for s, value, residue in zip(poles.tolist(), stretch.value_of(poles).tolist(), residues.tolist(), strict=True):
        width = max(2 * abs(value.imag), 1e-13 * abs(value))
        pole = Pole(value.real, width, residue / abs(s.imag))
        is_inside = stretch.low < pole.at < stretch.high
        is_strong = pole.height > min(_LEAST_HEIGHT * tolerance, 0.01) and residue > _LEAST_RESIDUE * tolerance
        if is_inside and is_strong and width < NARROW_STEPS * stretch.scan.step_at(pole.at):
            found.append(pole)
    found.sort(key=lambda pole: -pole.height)
    return [pole for place, pole in enumerate(found) if not any(map(pole.is_near, found[:place]))]


def drawn(model: Model, pole: Pole, others: dict[str, Value]) -> NarrowLine:
    """With its profile, from as far as the neighbouring points."""
    stretch, channels = model.stretch, model.channels
    reach = np.arcsinh(NARROW_STEPS * stretch.scan.step_at(pole.at) / pole.width * 8 + 8)
    # Even steps across the line, and ever longer ones down its wings.
    offsets = pole.width / 8 * np.sinh(np.linspace(-reach, reach, PROFILE_POINTS))
    values: FloatArray = np.clip(
        pole.at + offsets, np.nextafter(stretch.low, np.inf), np.nextafter(stretch.high, -np.inf)
    )
    try:
        light = Light.of(map(stretch.scan.problem_at, values.tolist()))
    except InputError:  # some value between the sweep's is not valid
        return NarrowLine(pole.at, pole.width, others, [], {})
    vectors, waves = model(values, light), channels.outgoing(light)
    powers = channels.efficiencies(vectors, waves)
    labels = [f"{side}({number})" for side, own in zip("RT", channels.modelled, strict=True) for number in own]
    curves = dict(zip(labels, powers.T.tolist(), strict=True))
    absorbed = channels.absorbed(vectors, light, waves)
    if SUBSTRATE in absorbed:
        curves["into substrate"] = absorbed.pop(SUBSTRATE).tolist()
    if absorbed:
        curves["absorbed in layers"] = np.sum(list(absorbed.values()), axis=0).tolist()
    return NarrowLine(pole.at, pole.width, others, values.tolist(), curves)
