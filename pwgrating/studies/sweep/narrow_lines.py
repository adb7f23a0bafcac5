"""What an interpolated sweep knows beyond its points."""

from dataclasses import dataclass
from typing import Any

NARROW_STEPS = 2.0  # a line that is narrower than so many steps may show much less than its height
PROFILE_POINTS = 81


@dataclass(frozen=True)
class NarrowLine:
    """A resonance that falls between a sweep's points. `at` and `width` are in the interpolated parameter's unit."""

    at: float
    width: float  # in full, at half height
    others: dict[str, Any]  # the values of the sweep's other parameters
    positions: list[float]  # across the line
    powers: dict[str, list[float]]  # there, by names such as "R(0)"

    def to_dict(self) -> dict[str, Any]:
        found = {"at": self.at, "width": self.width} | ({"others": self.others} if self.others else {})
        return found | {"ranges": {name: [min(values), max(values)] for name, values in self.powers.items()}}

    @property
    def place(self) -> str:
        """With enough digits to land on the line."""
        digits = len(f"{max(abs(self.at) / self.width, 1):.0f}") + 2
        return f"{self.at:.{max(digits, 5)}g}"


@dataclass(frozen=True)
class Interpolation:
    along: str  # the parameter
    solves: int
    narrow_lines: tuple[NarrowLine, ...]

    def to_plain(self) -> dict[str, Any]:
        """For a journal."""
        return vars(self) | {"narrow_lines": list(map(vars, self.narrow_lines))}

    @staticmethod
    def of_plain(entries: dict[str, Any]) -> "Interpolation":
        lines = tuple(NarrowLine(**line) for line in entries["narrow_lines"])
        return Interpolation(entries["along"], entries["solves"], lines)
