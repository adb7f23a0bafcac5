"""A problem's permittivities at complex wavelengths.

Formulas and models are continued exactly. A table has no such value, so a polynomial is fitted to it nearby.
"""

import cmath
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev

from pwgrating.core.errors import InputError
from pwgrating.core.units import from_micrometres, to_micrometres
from pwgrating.core.wording import dotted
from pwgrating.problem.arithmetic import parse
from pwgrating.problem.dispersion import formula_index
from pwgrating.problem.formulas import Formula, name_among
from pwgrating.problem.materials import defined_name
from pwgrating.problem.media import BUILT_IN
from pwgrating.problem.mixtures import bruggeman, mixture_roots
from pwgrating.problem.model import Problem

_NODES = np.cos(np.pi * (np.arange(32) + 0.5) / 32)
_MIXTURE_STEPS = 6  # from the real axis, along which a mixture's root is followed


class Continuation:
    """`tables` names the materials that need a fit; `kinks` are wavelengths at which a model changes its formula."""

    def __init__(self, problem: Problem, between: tuple[float, float]) -> None:
        self.problem, self.between, self.unit = problem, between, problem.unit or "um"
        media = problem.to_scene().structure.media
        self.names = [name for name, medium in media.items() if not medium.is_conductor]
        self.cover = problem.to_scene().structure.cover.name
        used = {name: problem.materials[name] for name in self._with_parts(self.names) if name in problem.materials}
        self.tables = sorted(name for name in used if self._needs_fit(name))
        gaps = {model.gap for material in used.values() if (model := material.tauc_lorentz) and model.gap}
        self.kinks = [from_micrometres(to_micrometres(gap, "eV"), self.unit) for gap in gaps]

    def varies(self, names: Iterable[str]) -> bool:
        """Whether any of these names of arithmetic changes with the wavelength."""
        return any(name.casefold() in ("wavelength", "energy") for name in self._reached(names)[0])

    def near(self, center: float, half_width: float, degree: int) -> "Media":
        """With the tables fitted over center ± half_width, as far as they reach."""
        fits, misfit = {}, 0.0
        for name in self.tables:
            first, last = self._span(name)
            width = min(2 * half_width, last - first)
            start = min(max(center - half_width, first), last - width)
            nodes = (start + 0.5 * width * (1 + _NODES)).tolist()
            values = np.array([self._tabulated(name, at) for at in nodes])
            rest = values - [self._exact_index(name, at) for at in nodes]
            series = chebyshev.chebfit(_NODES, rest, degree)
            misfit = max(misfit, float((abs(chebyshev.chebval(_NODES, series) - rest) / abs(values)).max()))
            fits[name] = _polynomial(series, start, width or 1.0)
        return Media(self, fits, misfit)

    def check(self) -> list[str]:
        """Refuse a range that a solve would refuse, and a material that cannot be continued. Returns any notes."""
        notes: list[str] = []
        for end in self.between:
            scene = self.problem.with_values({"incidence.wavelength": end, "incidence.angle": 0}).to_scene()
            notes += [note for note in scene.notes if note.startswith("materials.")]
            for name, epsilon in self.near(end, 1e-9 * end, 0).at(end).items():
                own = scene.structure.media.get(name)
                if own is not None and not cmath.isclose(epsilon, own.epsilon, rel_tol=1e-5):
                    cause = "it depends on the wavelength in a way that has no continuation to complex wavelengths"
                    raise InputError(cause, dotted("materials", name), "Use the wavelength only in n or eps.")
        return notes

    def permittivity(self, name: str, wavelength: complex, fits: dict[str, Callable[[complex], complex]]) -> complex:
        if (material := self.problem.materials.get(name)) is None:
            return BUILT_IN[name.casefold()].epsilon
        if material.mix is not None:
            return self._mixed(material.mix, wavelength, fits)
        if material.tauc_lorentz is not None:
            return material.tauc_lorentz.permittivity(self._energy(wavelength))
        if name in fits or material.data is not None:
            return (self._exact_index(name, wavelength) + (fits[name](wavelength) if name in fits else 0)) ** 2
        own = self._value(material.eps, wavelength) if material.n is None else self._value(material.n, wavelength) ** 2
        is_still = not self.varies(material.formula_inputs)
        return self.problem.to_scene().structure.cover.epsilon if name == self.cover and is_still else complex(own)

    def _mixed(self, mix: dict[str, float], wavelength: complex, fits: dict[str, Any]) -> complex:
        shares = {self._defined(typed): share for typed, share in mix.items() if share > 0}
        weights = [share / sum(shares.values()) for share in shares.values()]
        root = bruggeman([self.permittivity(name, wavelength.real, fits) for name in shares], weights)
        for step in range(1, _MIXTURE_STEPS + 1) if wavelength.imag else ():
            at = complex(wavelength.real, wavelength.imag * step / _MIXTURE_STEPS)
            roots = np.array(mixture_roots([self.permittivity(name, at, fits) for name in shares], weights))
            root = complex(roots[abs(roots - root).argmin()])
        return root

    def _defined(self, typed: str) -> str:
        return defined_name(typed, self.problem.materials) or typed

    def _with_parts(self, names: Iterable[str]) -> set[str]:
        found = set(names)
        for material in filter(None, map(self.problem.materials.get, list(found))):
            found |= self._with_parts(map(self._defined, material.mix or ()))
        return found

    def _reached(self, names: Iterable[str]) -> tuple[set[str], list[str]]:
        """These names and all that their definitions use, and the texts of those definitions."""
        found, texts, waiting = set(), [], list(names)
        while waiting:
            if (typed := waiting.pop()) not in found:
                found.add(typed)
                name = name_among(typed, self.problem.parameters)
                if name is not None and isinstance(value := self.problem.parameters[name].value, Formula):
                    waiting += value.inputs
                    texts += [value.text]
        return found, texts

    def _needs_fit(self, name: str) -> bool:
        material = self.problem.materials[name]
        if (data := material.data) is not None:
            return data.n is not None or (name != self.cover and any(k for _, k in data.k or ()))
        given: Any = material.eps if material.n is None else material.n
        if isinstance(given, Formula) and self.varies(given.inputs):
            return any(
                "abs(" in text.lower().replace(" ", "") for text in (given.text, *self._reached(given.inputs)[1])
            )
        return material.scattering is not None

    def _span(self, name: str) -> tuple[float, float]:
        data = self.problem.materials[name].data
        first, last = (from_micrometres(end, self.unit) for end in data.span) if data else self.between
        return first, last

    def _tabulated(self, name: str, wavelength: float) -> complex:
        material = self.problem.materials[name]
        if material.is_dispersive:
            index = cmath.sqrt(material.permittivity(wavelength, self.unit)[0])
        else:
            index = cmath.sqrt(self.permittivity(name, wavelength, {}))
        return index.real if name == self.cover else index

    def _exact_index(self, name: str, wavelength: Any) -> complex:
        data = self.problem.materials[name].data
        if data is None or data.formula is None:
            return 0.0
        return formula_index(data.formula, data.coefficients or (), to_micrometres(wavelength, self.unit))

    def _energy(self, wavelength: Any) -> complex:
        return from_micrometres(to_micrometres(wavelength, self.unit), "eV")

    def _value(self, number: Any, wavelength: complex, known: dict[str, complex] | None = None) -> complex:
        if not isinstance(number, Formula):
            return complex(number)
        known = known or {"wavelength": wavelength, "energy": self._energy(wavelength)}
        inputs = dict(number.inputs)
        for typed in inputs:
            name = name_among(typed, self.problem.parameters) or typed.casefold()
            if name not in known and name in self.problem.parameters:
                known[name] = self._value(self.problem.parameters[name].value, wavelength, known)
            inputs[typed] = known.get(name, inputs[typed])
        return parse(number.text).value(inputs)


def _polynomial(series: Any, start: float, width: float) -> Callable[[complex], complex]:
    return lambda at: complex(chebyshev.chebval(2 * (at - start) / width - 1, series))


@dataclass(frozen=True)
class Media:
    """Analytic near some wavelength."""

    continuation: Continuation
    fits: dict[str, Callable[[complex], complex]]
    misfit: float  # the largest, relative to the index

    def at(self, wavelength: complex, names: Iterable[str] | None = None) -> dict[str, complex]:
        own = self.continuation
        return {name: complex(own.permittivity(name, wavelength, self.fits)) + 0j for name in names or own.names}
