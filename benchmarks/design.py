"""Time the design of configs/examples/deflector.toml, against the same searches on meent with finite differences.

meent gets exact walls, forward differences, and each number of Fourier orders in turn, until its design is as good as
ours and the efficiency that it claims for it is right, both to 1e-4. Every design is judged by the Trefftz solver at a
tolerance of 1e-7, which is not timed.
"""

import sys
import time
import warnings
from functools import partial

import meent
import numpy as np
from measures import ROOT
from threadpoolctl import threadpool_limits

import pwgrating
from pwgrating.studies.optimize.evaluation import Evaluation
from pwgrating.studies.optimize.goal import Goal
from pwgrating.studies.optimize.search import Ending, search
from pwgrating.studies.optimize.stages import Stage

MARK, SAME = 0.876, 1e-4
HIGHEST_ORDERS = (10, 14, 20, 28, 40, 56, 80)
STEP = 1e-4  # nm


def verified(problem: pwgrating.Problem, parameters: dict[str, float]) -> float:
    result = pwgrating.solve(problem.with_values(parameters | {"method": "pwdg-dtn", "tolerance": 1e-7}))
    return next(order.efficiency for order in result.transmitted if order.order == 1)


class Peer:
    def __init__(self, goal: Goal, highest_order: int) -> None:
        self.goal, self.highest_order, self.solves, self.best = goal, highest_order, 0, -1.0
        self.period = float(goal.problem.period)

    def efficiency(self, values: np.ndarray) -> float:
        w1, w2, w3, g1, g2 = map(float, values)
        ridges = ((w1 / 2, w1), (w1 + g1 + w2 / 2, w2), (w1 + g1 + w2 + g2 + w3 / 2, w3))
        shapes = [["rectangle", 20 + centre, 50.0, width, 100.0, 3.57, 0, 0, 0] for centre, width in ridges]
        solver = meent.call_mee(
            backend=0,
            pol=1,
            n_top=1.45,
            n_bot=1.0,
            theta=0.0,
            fto=[self.highest_order, 0],
            period=[self.period, 100.0],
            wavelength=1050.0,
            thickness=[325.0],
            ucell=[[1.0, shapes]],
        )
        self.solves += 1
        return float(np.ravel(solver.conv_solve().de_ti)[self.highest_order + 1].real)

    def evaluate(self, values: np.ndarray) -> Evaluation:
        value = self.efficiency(values)
        gradient = np.zeros(len(values))
        if value > self.best:  # the search takes no other step, so it is not charged for other gradients
            self.best = value
            gradient[:] = [(self.efficiency(values + step) - value) / STEP for step in STEP * np.eye(len(values))]
        constraint = [self.period - 40 - values.sum(), 0, *-np.ones(len(values))]
        return Evaluation(values, np.array([[[value, 1, *gradient], constraint]]), 1 + len(values))

    def search(self, stage: Stage, start: np.ndarray, curvature: float) -> Ending:
        self.best = -1.0
        return search(stage, start, curvature, self.evaluate)

    def optimize(self) -> dict[str, float]:
        """As `pwgrating optimize` goes: every start loosely, then the best to the end."""
        loose, final = Stage(self.goal, False), Stage(self.goal, True)
        endings = [self.search(loose, start, 0.0) for start in self.goal.starts()]
        best = min(endings, key=lambda ending: loose.rank(ending.best))
        return self.goal.variables.named(self.search(final, best.best.values, best.curvature).best.values)


def timed(work):
    start = time.process_time()
    found = work()
    return time.process_time() - start, found


def main() -> None:
    """Arguments are KEY=VALUE, as for --set."""
    problem = pwgrating.load(ROOT / "configs/examples/deflector.toml", dict(text.split("=") for text in sys.argv[1:]))
    goal = Goal.of(problem)
    goal.starts()  # so that neither side pays for imports
    pwgrating.cost_function(problem)(goal.variables.values)
    own, found = timed(partial(pwgrating.optimize, problem))
    reached = verified(problem, found.parameters)
    print("| Solver | Solves | CPU seconds | Claimed T(1) | Verified T(1) | Our time over this |\n" + "|---" * 6 + "|")
    print(f"| pwgrating | {found.solves} | {own:.1f} | {found.objective:.5f} | {reached:.5f} | |")
    for highest_order in HIGHEST_ORDERS:
        peer = Peer(goal, highest_order)
        seconds, parameters = timed(peer.optimize)
        cost = f"meent, {2 * highest_order + 1} orders | {peer.solves} | {seconds:.1f}"
        claimed, efficiency = peer.efficiency(np.array([*parameters.values()])), verified(problem, parameters)
        print(f"| {cost} | {claimed:.5f} | {efficiency:.5f} | {own / seconds:.2f} |", flush=True)
        if efficiency >= max(MARK, reached - SAME) and abs(claimed - efficiency) <= SAME:
            break


if __name__ == "__main__":
    with threadpool_limits(1), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        main()
