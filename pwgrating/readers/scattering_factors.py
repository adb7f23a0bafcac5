"""The atomic scattering factors of Henke, Gullikson and Davis, from the optional `periodictable` package."""

import re
from functools import lru_cache
from typing import Any

from pwgrating.core.errors import InputError
from pwgrating.core.limits import MAX_NAME_LENGTH, MAX_NESTING
from pwgrating.core.wording import quoted

_GASES = ("H", "D", "T", "He", "N", "O", "F", "Ne", "Cl", "Ar", "Kr", "Xe", "Rn")  # the package lists their liquids
_FORM = 'Write a chemical formula, such as "SiO2" or "Si0.7Ge0.3", with each symbol in its own letter case.'


@lru_cache(maxsize=64)
def read_scattering(formula: str) -> dict[str, Any]:
    """The keys of a material's `scattering`: f1 and f2, summed over the formula, at every energy of its atoms."""
    import numpy as np

    atoms = _atoms(formula)
    tables = {}
    for atom in atoms:
        if (table := atom.xray.sftable) is None:
            raise InputError(f"there are no scattering factors for {atom}", remedy="They run from H to U.")
        table = table[:, np.isfinite(table[1])]
        tables[atom] = table[:, np.argsort(table[0], kind="stable")]
    energies = np.unique(np.concatenate([table[0] for table in tables.values()]))  # keV
    energies = energies[(energies >= 0.0293 * (1 - 1e-9)) & (energies <= 30)]  # f1 of most elements starts there

    def loss(at: Any) -> Any:
        logs = {atom: np.interp(np.log(at), np.log(table[0]), np.log(table[2])) for atom, table in tables.items()}
        return sum(count * np.exp(logs[atom]) for atom, count in atoms.items())

    for _ in range(6):  # each atom's f2 is a power of the energy between its rows, but their sum is not
        middles, f2 = np.sqrt(energies[1:] * energies[:-1]), loss(energies)
        is_curved = abs(np.sqrt(f2[1:] * f2[:-1]) / loss(middles) - 1) > 1e-4
        energies = np.union1d(energies, middles[is_curved].round(6))
    f2 = loss(energies)
    f1 = sum(atoms[atom] * np.interp(energies, at, real) for atom, (at, real, _) in tables.items())
    rows = [[float(f"{value:.8g}") for value in row] for row in np.column_stack([1e3 * energies, f1, f2])]
    element, *others = atoms
    return {
        "formula": formula,
        "molar_mass": float(f"{sum(count * atom.mass for atom, count in atoms.items()):.9g}"),
        "bulk_density": None if others or element.symbol in _GASES else element.density,
        "rows": rows,
    }


def _atoms(formula: str) -> dict[Any, float]:
    try:
        import periodictable
    except ImportError:
        remedy = 'Run pip install ".[xray]" in your clone of pwgrating.'
        raise InputError("the X-ray scattering factors are not installed", remedy=remedy) from None
    if len(formula) > MAX_NAME_LENGTH or formula.count("(") > MAX_NESTING // 4:
        raise InputError("the formula is too long", remedy="Give each element once.")
    if not re.fullmatch(r"[\w.() \[\]+]+", formula):
        raise InputError(f"{quoted(formula)} is not a plain formula", remedy=f"{_FORM} Give density as its own key.")
    if formula.isupper() and (capitals := re.search("SI|NI|TI|BI|CU|PT", formula)):
        pair = capitals[0]
        cause = f"{quoted(pair)} would be read as two elements"
        raise InputError(cause, remedy=f'Write {pair.title()}, or "{pair[0]}1{pair[1]}" if two are meant.')
    try:
        atoms = {atom: count for atom, count in periodictable.formula(formula).atoms.items() if count}
    except Exception:  # the package passes on whatever its parser raises
        atoms = {}
    if not atoms:
        raise InputError(f"{quoted(formula)} is not a chemical formula", remedy=_FORM)
    return atoms
