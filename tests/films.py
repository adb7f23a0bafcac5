"""An oxide on a metal for the tests of fits, with its spectra by Airy's formula."""

import numpy as np

from pwgrating import Problem

TRUTH = {"depth": 312.0, "index": 1.47}
FILM = Problem(
    unit="nm",
    substrate="metal",
    parameters={"depth": {"value": 300, "min": 100, "max": 500}, "index": {"value": 1.45, "min": 1.3, "max": 1.7}},
    incidence={"wavelength": 600, "angle": 65},
    materials={"metal": {"n": "3.9+0.4i"}, "oxide": {"n": "index + 3600/wavelength^2"}},
    layers=[{"thickness": "depth", "material": "oxide"}],
)


def spectra(wavelength, angle=65.0, depth=TRUTH["depth"], index=TRUTH["index"]):
    eps = [1, (index + 3600 / wavelength**2) ** 2, (3.9 + 0.4j) ** 2]
    normal = [np.sqrt(each - np.sin(np.radians(angle)) ** 2 + 0j) for each in eps]
    trip = np.exp(4j * np.pi * depth * normal[1] / wavelength)
    s, p = (
        ((a - b) / (a + b) + (b - c) / (b + c) * trip) / (1 + (a - b) / (a + b) * (b - c) / (b + c) * trip)
        for a, b, c in (normal, [one / other for one, other in zip(normal, eps, strict=True)])
    )
    return {"R": abs(s) ** 2, "psi": np.degrees(np.arctan(abs(p / s))), "delta": np.degrees(np.angle(s / p))}


def measured(seed=0, count=60, noise=(0.02, 0.1), stated=True):
    """Ψ and Δ with noise. Δ runs from -180 to 180, and passes both 0 and its ends."""
    wavelength, generator = np.linspace(350, 900, count), np.random.default_rng(seed)
    data, exact = {"wavelength": wavelength}, spectra(wavelength)
    for name, sigma in zip(("psi", "delta"), noise, strict=True):
        data[name] = exact[name] + generator.normal(0, sigma, count)
        data |= {f"sigma({name})": np.full(count, sigma)} if stated else {}
    return data


def write_csv(path, data):
    np.savetxt(path, np.transpose(list(data.values())), "%.9g", ",", header=",".join(data), comments="")
