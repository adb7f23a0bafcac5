"""The scattering matrix of a result."""

from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np

from pwgrating.core.arrays import ComplexArray
from pwgrating.core.scene import Polarization

Face = Literal["above", "below"]


class Channel(NamedTuple):
    """One order in one polarisation, in the cover or in the substrate. Light comes in by it, and goes out by it."""

    side: Face
    order: int
    polarization: Polarization


@dataclass(frozen=True, eq=False)
class ScatteringMatrix:
    """matrix: (outgoing channel, incoming channel), scaled so that |entry|² is a fraction of the incoming power."""

    channels: tuple[Channel, ...]  # by side, then by order, with s before p
    matrix: ComplexArray
    error_estimate: float  # of any entry, and of its squared modulus

    def entry(self, outgoing: tuple[str, int, str], incoming: tuple[str, int, str]) -> complex:
        """Each is (side, order, polarization)."""
        for wanted in (outgoing, incoming):
            if tuple(wanted) not in self.channels:
                raise KeyError(f"{wanted} is not among the channels")
        return complex(self.matrix[self.channels.index(tuple(outgoing)), self.channels.index(tuple(incoming))])

    def to_dict(self) -> dict[str, Any]:
        return {
            "channels": [channel._asdict() for channel in self.channels],
            "matrix": np.stack([self.matrix.real, self.matrix.imag], axis=-1).tolist(),
            "error_estimate": self.error_estimate,
        }

    @staticmethod
    def from_dict(entries: dict[str, Any]) -> "ScatteringMatrix":
        channels = tuple(Channel(**channel) for channel in entries["channels"])
        return ScatteringMatrix(channels, np.array(entries["matrix"]) @ [1, 1j], entries["error_estimate"])

    def __eq__(self, other: object) -> bool:
        return isinstance(other, ScatteringMatrix) and self.to_dict() == other.to_dict()

    def __hash__(self) -> int:
        return hash(self.channels)
