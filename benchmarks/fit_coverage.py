"""How often a fit's standard errors hold the true values: on 100 noisy spectra it should be 58 to 78 times."""

import sys
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from measures import ROOT

import pwgrating

SPECTRA, EXPECTED = 100, range(58, 79)
NOISE = {"psi": 0.05, "delta": 0.15}
LINE = pwgrating.load(ROOT / "configs/examples/line-fit.toml")
FILM = LINE.with_values(
    {
        "parameters": {
            "depth": {"value": 300, "min": 200, "max": 400},
            "index": {"value": 1.45, "min": 1.3, "max": 1.6},
        },
        "materials.oxide.n": "index + 3600/wavelength^2",
        "layers": [{"thickness": "depth", "material": "oxide"}],
    }
)
# The problem, its true values, the wavelengths, and whether the data state their noise.
STUDIES = {
    "A trapezoidal line": (LINE, {"cd": 71.2, "height": 118.7, "wall": 85.4}, np.linspace(520, 800, 5), True),
    "A film, with no stated noise": (FILM, {"depth": 312, "index": 1.47}, np.linspace(400, 800, 40), False),
}


def exact_spectrum(problem: pwgrating.Problem, truth: dict[str, float], wavelengths: np.ndarray) -> dict:
    true = problem.with_values(truth | {"tolerance": 1e-9, "jones_matrix": True})
    results = pwgrating.sweep(true, {"wavelength": wavelengths})
    assert all(result.converged for result in results)
    return {"wavelength": wavelengths} | {name: np.array([getattr(each, name) for each in results]) for name in NOISE}


def noisy(exact: dict, seed: int, is_stated: bool) -> dict:
    generator = np.random.default_rng(seed)
    data = {name: generator.normal(exact[name], sigma) for name, sigma in NOISE.items()}
    return exact | data | {f"sigma({name})": sigma for name, sigma in NOISE.items() if is_stated}


if __name__ == "__main__":
    print(
        "| Sample | Value | Within one standard error | Within two | Scatter over the error | Numerical over standard |"
    )
    print("|---|---|---|---|---|---|")
    is_met = True
    for title, (problem, truth, wavelengths, is_stated) in STUDIES.items():
        exact = exact_spectrum(problem, truth, wavelengths)
        with ProcessPoolExecutor(2) as pool:
            spectra = [noisy(exact, seed, is_stated) for seed in range(SPECTRA)]
            fits = list(pool.map(pwgrating.fit, [problem] * SPECTRA, spectra))
        is_met &= all(fit.converged for fit in fits)
        for name, true in truth.items():
            value, sigma, numerical = np.transpose([fit.parameters[name][:3] for fit in fits])
            one, two = (int(np.sum(abs(value - true) <= width * sigma)) for width in (1, 2))
            scatter = np.sqrt(np.mean(((value - true) / sigma) ** 2))
            print(f"| {title} | `{name}` | {one} | {two} | {scatter:.2f} | at most {max(numerical / sigma):.2g} |")
            is_met &= one in EXPECTED
    sys.exit(None if is_met else "A count is outside 58 to 78, or a fit did not converge.")
