"""The example's hologram, 20 wavelengths thick, to 1e-6; against meent's cheapest staircase that reaches 1e-4."""

import math
import sys

import meent
import numpy as np
from measures import ROOT, timed
from threadpoolctl import threadpool_limits

import pwgrating


def by_meent(problem: pwgrating.Problem, highest: int, count: int) -> dict[int, float]:
    scene = problem.to_scene()
    (layer,), light = scene.structure.layers, scene.illumination
    x, y = np.meshgrid(np.arange(32) / 32, layer.thickness * (np.arange(count, 0, -1) - 0.5) / count)
    solver = meent.call_mee(
        backend=0,
        pol=int(problem.incidence.polarization == "TM"),
        n_top=1.5,
        n_bot=1.5,
        theta=math.radians(light.angle),
        fto=[highest, 0],
        period=[1.0, 1.0],
        wavelength=math.tau / light.wavenumber,
        thickness=[layer.thickness / count] * count,
        ucell=np.sqrt(layer.medium.texture.tensors(x.ravel(), y.ravel())[:, 0, 0].real).reshape(count, 1, -1),
        enhanced_dfs=False,
    )
    return dict(zip(range(-highest, highest + 1), solver.conv_solve().de_ti.ravel(), strict=True))


def main() -> bool:
    print("| Light | pwgrating | Estimate | meent | Its orders and slices | Its error |\n" + "|---" * 6 + "|")
    ratios = []
    for polarization in ("TE", "TM"):
        problem = pwgrating.load(
            ROOT / "configs/examples/hologram.toml", {"depth": 20 * 633, "polarization": polarization}
        )
        seconds, result = timed(lambda problem=problem: pwgrating.solve(problem))
        for count, highest in ((round(8 * 1.2**step), highest) for step in range(25) for highest in (2, 3, 4)):
            found = by_meent(problem, highest, count)
            if (error := max(abs(found[own.order] - own.efficiency) for own in result.transmitted)) < 1e-4:
                break
        theirs = timed(lambda p=problem, h=highest, c=count: by_meent(p, h, c))[0]
        ratios.append(seconds / theirs if error < 1e-4 else math.inf)
        print(
            f"| {polarization} | {seconds * 1e3:.1f} ms | {result.error_estimate:.0e} | {theirs * 1e3:.0f} ms "
            f"| {2 * highest + 1}, {count} | {error:.0e} |"
        )
    return max(ratios) <= 1


if __name__ == "__main__":
    with threadpool_limits(1):
        sys.exit(not main())
