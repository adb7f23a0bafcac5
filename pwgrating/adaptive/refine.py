from pwgrating.adaptive.flat import solve_flat
from pwgrating.solution import Solution
import numpy as np


class Memory:
    pass


def preflight(scene):
    pass


def first_mesh(scene, names):
    return 0, np.empty((0, 2, 2)), ()


def solve_to_tolerance(scene, names, report, memory):
    assert scene.structure.is_flat, "gratings land soon"
    return Solution(solve_flat(scene, names), 0, 0, error_estimate=1e-14)
