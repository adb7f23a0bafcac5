"""The numbers of a result by name, such as "T(1)", "A(gold)" or "m12", each with its derivatives."""

import cmath
import math
import re
from dataclasses import dataclass
from typing import Any

from pwgrating.core.derivative import Derivative
from pwgrating.core.errors import InputError
from pwgrating.core.result import Result
from pwgrating.core.scene import Scene
from pwgrating.core.wording import nearest, quoted

_NAME = re.compile(r"\s*([^\W\d]\w*)\s*(?:\(\s*(.*\S)\s*\)\s*)?")
_MUELLER = [f"m{row}{column}" for row in "1234" for column in "1234"][1:]
_KINDS = {kind.casefold(): kind for kind in ("R", "T", "A", "psi", "delta", "phase_R", "phase_T", *_MUELLER)}
_KINDS |= {"ψ": "psi", "δ": "delta", "ellipsometric_psi": "psi", "ellipsometric_delta": "delta"}
_CHOICES = "Write R, T, A, R(-1), T(0), A(gold), psi, delta, phase_R(0), phase_T(1), or one of m12 to m44."


@dataclass(frozen=True)
class Quantity:
    """Angles are in degrees. m12 to m44 are of reflected order 0, over its m11."""

    kind: str
    order: int | None = None
    material: str | None = None

    @staticmethod
    def named(text: str) -> "Quantity":
        match = _NAME.fullmatch(text)
        if match is None or (kind := _KINDS.get(match[1].casefold())) is None:
            raise InputError(f"{quoted(text)} is not a quantity", remedy=_CHOICES)
        argument, is_phase = match[2], kind.startswith("phase")
        if argument is None and not is_phase:
            return Quantity(kind)
        if kind == "A":
            return Quantity(kind, material=argument.strip("\"'"))
        if kind not in ("R", "T") and not is_phase:
            raise InputError(f"{kind} is of reflected order 0, and takes no argument", remedy=f"Write {kind} alone.")
        if not re.fullmatch(r"[-+−]?[0-9]{1,9}", argument or ""):
            raise InputError(f"{quoted(text)} names no order", remedy=f"Give a whole number, as in {kind}(-1).")
        return Quantity(kind, int(argument.replace("−", "-")))

    def __str__(self) -> str:
        argument = self.material if self.order is None else self.order
        return self.kind if argument is None else f"{self.kind}({argument})"

    @property
    def needs_jones_matrix(self) -> bool:
        return self.kind in ("psi", "delta", *_MUELLER)

    @property
    def is_periodic(self) -> bool:
        """Whether values that differ by 360 are the same."""
        return self.kind in ("delta", "phase_R", "phase_T")

    def check(self, scene: Scene) -> None:
        """Refuse, before any solve, a quantity that this scene cannot have. An order need not propagate."""
        names = list(scene.structure.media)
        if self.material is not None and self._among(names) is None:
            match = nearest(self.material, names)
            remedy = f"Did you mean {quoted(match)}?" if match else "Name the material of a layer or a shape."
            raise InputError(f"the problem uses no material {quoted(self.material)}", str(self), remedy)
        if self.kind.startswith("phase") and scene.structure.plates:
            raise InputError("an incoherent layer leaves no phase", str(self), "Use delta, or make it the substrate.")
        if self.kind.startswith("phase"):
            check_one_phase(scene, str(self))

    def value(self, result: Result) -> float | None:
        """An order that does not propagate has the efficiency 0. None where there is no value, as for its phase."""
        found = self._raw(result)
        if found is None or self.kind not in ("phase_R", "phase_T", *_MUELLER):
            return found
        if self.kind in _MUELLER:
            return found[0] / found[1] if found[1] else None
        return math.degrees(cmath.phase(found))

    def derivative(self, result: Result, key: str) -> float | None:
        """By one of the keys for which the result has `derivatives`. None where there is none."""
        derivative = (result.derivatives or {})[key]
        change = None if derivative is None else self._raw(derivative)
        if change is None or self.kind not in ("phase_R", "phase_T", *_MUELLER):
            return change
        found = self._raw(result)
        if self.kind in _MUELLER:
            return (change[0] - found[0] * change[1] / found[1]) / found[1] if found[1] else None
        return math.degrees((change / found).imag) if found else None

    def _among(self, names: list[str]) -> str | None:
        alike = (name for name in names if name.casefold() == (self.material or "").casefold())
        return self.material if self.material in names else next(alike, None)

    def _raw(self, numbers: Result | Derivative) -> Any:
        """What the quantity is made from, linearly: itself, an amplitude, or a Mueller element and m11."""
        if numbers.R is None:
            return None
        if self.material is not None:
            return numbers.absorbed.get(self._among(list(numbers.absorbed)) or "", 0.0)
        if self.order is None and self.kind not in _MUELLER:
            return getattr(numbers, self.kind)
        orders = numbers.transmitted if self.kind.endswith("T") else numbers.reflected
        order = next((order for order in orders if order.order == (self.order or 0)), None)
        if self.kind in ("R", "T"):
            return 0.0 if order is None else order.efficiency
        if order is None or self.kind not in _MUELLER:
            return order and order.amplitude
        return order.mueller and (order.mueller[int(self.kind[1]) - 1][int(self.kind[2]) - 1], order.mueller[0][0])


def check_one_phase(scene: Scene, key: str) -> None:
    jones = scene.illumination.jones
    if jones is None or all(jones):
        raise InputError("only TE or TM light has one phase", key, "Set the polarization to one of them.")
