"""Industrial gratings to 1e-4: method = "auto" against the cheapest run of meent that suffices, and a coarser one."""

import cmath
import json
import math
import statistics
import sys
import tracemalloc

import meent
import numpy as np
from measures import ROOT, efficiencies, gap, stored, timed
from meent.on_numpy.emsolver.convolution_matrix import to_conv_mat_vector
from threadpoolctl import threadpool_limits

import pwgrating
from pwgrating.core.scene import Scene
from pwgrating.geometry.painting import permittivity_at, shape_arcs
from pwgrating.methods.modal.strips import distinct_walls
from pwgrating.physics.total_field import pure_polarization


def staircase(scene: Scene, count: int) -> tuple[list[float], list[list[np.ndarray]]]:
    """Each slice's thickness, and its indices with their right ends, as meent takes them."""
    structure, depths, rows = scene.structure, [], []
    for layer, bottom in zip(structure.layers, structure.levels[1:], strict=True):
        arcs = [arc for shape in layer.shapes for arc in shape_arcs(shape, bottom, layer.thickness)]
        for y in bottom + layer.thickness * (np.arange(count, 0, -1) - 0.5) / count:
            ends = np.array(
                [*distinct_walls([0.0, *(arc.at(s).real for arc in arcs for s in arc.crossings(1j * y, 1))]), 1]
            )
            indices = np.sqrt(permittivity_at(structure, (ends[:-1] + ends[1:]) / 2 + 1j * y)).conj()
            depths.append(layer.thickness / count)
            rows.append([indices[None], ends[1:, None], np.ones((1, 1))])
    return depths, rows


def meent_seconds(scene: Scene, highest: int, count: int) -> float:
    """Only its time is used, so a lossy substrate, whose branch it takes wrongly, stands in without its loss."""
    depths, rows = staircase(scene, count)
    light, structure = scene.illumination, scene.structure

    def run(order: int) -> object:
        solver = meent.call_mee(
            backend=0,
            pol=int(pure_polarization(scene) == "p"),
            n_top=math.sqrt(structure.cover.epsilon.real),
            n_bot=cmath.sqrt(structure.substrate.epsilon).real,
            theta=math.radians(light.angle),
            fto=[order, 0],
            period=[1.0, 1.0],
            wavelength=math.tau / light.wavenumber,
            thickness=depths,
            ucell=np.ones((len(depths), 1, 2)),
        )
        return solver.solve_for_conv(solver.wavelength, *to_conv_mat_vector(rows, order, 0))

    return timed(lambda: [run(order) for order in (round(0.7 * highest), highest)])[0]


def main() -> bool:
    print("| Job | Method | Time | Arrays | Error | Estimate | meent | pwgrating / meent |\n" + "|---" * 8 + "|")
    ratios, holds = [], True
    for path in sorted((ROOT / "tests" / "jobs").glob("*.toml")):
        problem, known = pwgrating.load(path, {"method": "auto"}), json.loads(path.with_suffix(".json").read_text())
        seconds, result = timed(lambda problem=problem: pwgrating.solve(problem))
        tracemalloc.start()
        pwgrating.solve(problem)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        error, peer = gap(efficiencies(result), stored(known)), "not reached | "
        holds &= bool(result.converged) and error <= result.error_estimate + known["uncertainty"]
        if known["meent"]:
            theirs = meent_seconds(problem.to_scene(), *known["meent"])
            ratios.append(seconds / theirs)
            peer = f"{theirs * 1e3:.0f} ms | {ratios[-1]:.2f}"
        print(
            f"| {path.stem} | {result.method} | {seconds * 1e3:.0f} ms | {peak / 1e6:.0f} MB | {error:.0e} "
            f"| {result.error_estimate:.0e} | {peer} |"
        )
    print(f"Geometric mean of the ratios: {statistics.geometric_mean(ratios):.2f}")
    return holds


if __name__ == "__main__":
    with threadpool_limits(1):
        sys.exit(not main())
