"""Every page of the material library against the `refractiveindex` package, and the doubts about unnamed tables.

Each tabulated page is also stripped of its header, to count how often good n and k are doubted, and how often the same
data is caught when it is written as another quantity. The figures are in docs/materials.md.
"""

import sys
import warnings
from collections import Counter

import numpy as np

from pwgrating.core.errors import InputError
from pwgrating.problem.material_data import read_entry
from pwgrating.readers import doubts, library


def distance_from_the_package(name, data):
    """The largest difference in n + ik, over five wavelengths at which the data draws no note."""
    from refractiveindex import RefractiveIndexMaterial

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # it samples its formulas across their poles
        theirs = RefractiveIndexMaterial(*name.split("/", 2))
        worst = 0.0
        for wavelength in np.geomspace(*data.span, 7)[1:-1].tolist():
            ours, notes = data.index(wavelength, "um")
            k = theirs.get_extinction_coefficient(wavelength, unit="um") if data.k else 0
            difference = abs(ours - theirs.get_refractive_index(wavelength, unit="um") - 1j * k)
            if not notes and ours.real:  # where a formula gives n² < 0, the package has no value
                worst = max(worst, float(np.nan_to_num(difference, nan=np.inf)))
    return worst


def is_doubted(wavelengths, first, second=None):
    """Whether these columns draw a warning when nothing names them."""
    n, k = (None if part is None else list(zip(wavelengths, part.tolist(), strict=True)) for part in (first, second))
    return bool(doubts.doubt_at_short_wavelengths(n, "um") or doubts.doubt_from_numbers(n, k, "um"))


def verdicts(data):
    """For each way of writing a page's table, whether it is doubted."""
    wavelengths, n = [at for at, _ in data.n], np.array([value for _, value in data.n])
    if not data.k:
        return {"n alone": is_doubted(wavelengths, n)}
    index = n + 1j * np.interp(wavelengths, *np.transpose(data.k))
    found = {"n and k": is_doubted(wavelengths, n, index.imag), "k alone": is_doubted(wavelengths, index.imag)}
    kind = "ε, |n| above 3" if abs(index).max() > 3 else "ε, |n| up to 3"
    found[kind] = is_doubted(wavelengths, (index**2).real, (index**2).imag)
    if wavelengths[0] < 0.03:
        found["δ and β"] = is_doubted(wavelengths, 1 - n, index.imag)
    return found


def main():
    tried, doubted, faults = Counter(), Counter(), 0
    for page in library.catalogue(library.database_folder()).values():
        try:
            data = read_entry(page.name)
        except InputError as error:
            tried["refused"] += 1
            if "k but no n" not in error.cause:
                print(f"refused: {error.cause}")
            continue
        tried["compared"] += 1
        repeats = any(len(dict(rows)) < len(rows) for rows in (data.n, data.k) if rows)  # we average those
        if (distance := distance_from_the_package(page.name, data)) > (1e-6 if repeats else 1e-9):
            print(f"differs from the package by {distance:.2g}: {page.name}")
            faults += 1
        for kind, verdict in (verdicts(data) if data.n else {}).items():
            tried[kind] += 1
            doubted[kind] += verdict
            if verdict and kind.startswith("n "):
                print(f"doubted as {kind}: {page.name}")
    print(f"{tried.pop('compared')} pages compared, {faults} differ, {tried.pop('refused')} refused")
    for kind in sorted(tried):
        print(f"{kind:16} {doubted[kind]:5} of {tried[kind]:5} doubted")
    return bool(faults)


if __name__ == "__main__":
    sys.exit(main())
