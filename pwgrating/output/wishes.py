"""The names that --quantity takes, and what a solve must keep to give them."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from pwgrating.core.errors import InputError
from pwgrating.core.quantities import Quantity, check_one_phase
from pwgrating.core.wording import quoted, suggestion
from pwgrating.output import delays
from pwgrating.output.view import View
from pwgrating.problem import Problem

_CHOICES = (
    "Write R, T, A, R(-1), T(0), A(gold), phase_R(0), psi, delta, m12, r_sp(0), t_pp(1), angle_R(-1), delay_R(0), "
    "gdd_T(0), peak(silica), peak or d(T(0))/d(depth)."
)
_OF_ORDER = re.compile(r"(delay|gdd|angle)_([rt])\s*\((.*)\)|([rt])_([sp]{2})\s*\((.*)\)", re.IGNORECASE)
_PEAK = re.compile(r"peak\s*(?:\((.*)\))?", re.IGNORECASE)
_DERIVATIVE = re.compile(r"d\((.*)\)\s*/\s*d\((.*)\)")


class Wish(NamedTuple):
    kind: str  # "value", "derivative", "delay", "gdd", "angle", "jones" or "peak"
    quantity: Quantity  # for those of one order, its efficiency
    detail: str = ""  # a derivative's key, a peak's material, or a Jones element such as "sp"

    @staticmethod
    def named(text: str) -> "Wish":
        if match := _PEAK.fullmatch(text):
            return Wish("peak", Quantity("A"), (match[1] or "").strip(" \"'"))
        if match := _DERIVATIVE.fullmatch(text):
            return Wish("derivative", Quantity.named(match[1]), match[2].strip())
        try:
            if match := _OF_ORDER.fullmatch(text):
                order = Quantity.named(f"{match[2] or match[4]}({match[3] or match[6] or '?'})")
                return Wish((match[1] or "jones").lower(), order, (match[5] or "").lower())
            return Wish("value", Quantity.named(text))
        except InputError:
            raise InputError(f"{quoted(text)} is not a quantity", "--quantity", _CHOICES) from None

    def __str__(self) -> str:
        side, order = self.quantity.kind, self.quantity.order
        return {
            "value": str(self.quantity),
            "derivative": f"d({self.quantity})/d({self.detail})",
            "peak": f"peak({self.detail})" if self.detail else "peak",
            "jones": f"{side.lower()}_{self.detail}({order})",
        }.get(self.kind, f"{self.kind}_{self.quantity}")

    @property
    def needs_jones_matrix(self) -> bool:
        return self.kind == "jones" or self.quantity.needs_jones_matrix

    @property
    def is_delay(self) -> bool:
        return self.kind in ("delay", "gdd")

    @property
    def phase(self) -> Quantity:
        return Quantity(f"phase_{self.quantity.kind}", self.quantity.order)

    def check(self, problem: Problem, swept: Sequence[str]) -> None:
        """Refuse what this problem cannot give. `swept` holds the canonical keys that a sweep varies."""
        scene = problem.to_scene()
        if scene.bounded is not None:
            raise InputError("an [exact] problem has no incident wave", str(self), "Leave out --quantity.")
        is_phase = self.quantity.kind.startswith("phase")
        needs_wave = is_phase or self.is_delay or self.kind in ("jones", "peak")
        if needs_wave and (problem.incidence.is_beam or scene.structure.plates):
            remedy = "Remove bandwidth, divergence and incoherent."
            raise InputError("light that is added up by its power has no phase and no single field", str(self), remedy)
        has_other_media = any(key.endswith(("material", "substrate", "cover", "layers", "shapes")) for key in swept)
        if is_phase or self.is_delay:
            if "incidence.polarization" not in swept:
                check_one_phase(scene, str(self))
        elif not has_other_media:
            self.quantity.check(scene)
        if self.is_delay:
            delays.check(problem, str(self), swept, self.kind == "gdd")
        names = [name for name, medium in scene.structure.media.items() if not medium.is_conductor]
        is_known = self.detail.casefold() in ("", *map(str.casefold, names))
        if self.kind == "peak" and not is_known and not has_other_media:
            cause = f"no material {quoted(self.detail)} holds a field here"
            raise InputError(cause, str(self), suggestion(self.detail, names))


class Needs(NamedTuple):
    problem: Problem
    derivatives: list[str]
    fields: bool
    view: View  # with the derivatives that were asked for as further quantities


def needs_of(problem: Problem, view: View, swept: Iterable[str], derivatives: Sequence[str]) -> Needs:
    """Before a solve or a sweep: what gives these quantities, or else a refusal."""
    wishes, keys = list(map(Wish.named, view.quantities)), list(derivatives)
    wishes += [Wish("derivative", wish.quantity, key) for key in keys for wish in wishes if wish.kind == "value"]
    swept_keys = [problem.key_of(name) for name in swept]
    for wish in wishes:
        wish.check(problem, swept_keys)
        key = delays.KEY if wish.is_delay else wish.detail if wish.kind == "derivative" else None
        if key is not None and problem.key_of(key) not in map(problem.key_of, keys):
            keys.append(key)
    if any(wish.needs_jones_matrix for wish in wishes) and not problem.to_scene().settings.jones_matrix:
        problem = problem.with_values({"solver.jones_matrix": True})
    return Needs(problem, keys, any(wish.kind == "peak" for wish in wishes), View(tuple(map(str, wishes)), view.log))
