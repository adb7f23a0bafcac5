"""Solve, estimate and refine until the tolerance is met."""

import math
from dataclasses import dataclass, replace

import numpy as np

from pwgrating.adaptive.corners import find_corners
from pwgrating.adaptive.discrete import discretise, gap_reaches, solve_discrete
from pwgrating.adaptive.flat import solve_flat
from pwgrating.adaptive.layout import DARK, Layout
from pwgrating.adaptive.slabs import plan_slabs, wanted_decay
from pwgrating.adaptive.traces import Light
from pwgrating.geometry.cell import paint_cell
from pwgrating.geometry.faces import FaceMesh
from pwgrating.geometry.outline import arc_segments
from pwgrating.physics.orders import rayleigh_orders
from pwgrating.solution import Solution

A = dict(digits=1.0, rate=1.0, goal=0.3, extra=8, decay=0.0)
LOG = []
@dataclass
class Memory: pass
def preflight(scene): pass

def first_layouts(scene, slabs, names):
    layouts = []
    for slab in slabs:
        cell = paint_cell(scene.structure, slab.top, slab.bottom)
        mesh = FaceMesh(cell)
        layout = Layout(mesh, cell, find_corners(cell, names), scene.illumination.wavenumber, 0.5*math.log(1/scene.settings.tolerance)+A['digits'], slab is not slabs[-1])
        layout.elements = layout.divide(mesh.faces, 100000)
        layouts.append(layout)
    return layouts

def first_mesh(scene, names):
    els = [e for l in first_layouts(scene, plan_slabs(scene), names) for e in l.elements]
    return len(els), arc_segments(s.arc for e in els for s in e.face.sides), ()

def solve_to_tolerance(scene, names, report, memory):
    slabs = plan_slabs(scene)
    if not slabs:
        return Solution(solve_flat(scene, names), 0, 0, error_estimate=1e-14)
    tol = scene.settings.tolerance
    orders = rayleigh_orders(scene, np.arange(0))
    light = Light(names, orders.wavenumber, orders.gamma)
    layouts = first_layouts(scene, slabs, names)
    decay = wanted_decay(tol) + A['decay']
    LOG.clear()
    best = None
    for step in range(10):
        reaches = gap_reaches(scene, slabs, decay)
        interior = discretise(scene, light, slabs, layouts, reaches)
        regions = [l.cell.regions[e.face.region] for l in layouts for e in l.elements]
        solution, estimate = solve_discrete(scene, interior, regions, reaches)
        LOG.append((solution, estimate, [e for l in layouts for e in l.elements], interior))
        if best is None or estimate.total < best.error_estimate: best = solution
        if estimate.total <= tol or solution.unknowns > 20000:
            break
        if estimate.truncation > 0.1 * tol:
            decay += min(3, 0.5 * math.log(estimate.truncation / (0.03 * tol)))
        eta = estimate.by_element
        srt = np.sort(eta); n = len(srt)
        level = np.max((A['goal'] * tol - np.append(0, np.cumsum(srt)[:-1])) / (n - np.arange(n)))
        level = max(level, eta.max() * 1e-4)
        j = 0
        for layout in layouts:
            new = []
            for e in layout.elements:
                excess = math.log(eta[j] / level + 1e-300); j += 1
                if excess <= 0:
                    new.append(e); continue
                degree = max(2, e.degree + min(6, math.ceil(excess / A['rate'])))
                if degree - e.first_degree > A['extra'] or (e.degree == DARK):
                    new += [c._replace(degree=max(c.degree, min(e.degree, c.degree + 3), 3)) for c in layout.halve(e, 1000)]
                else:
                    new.append(e._replace(degree=degree))
            layout.elements = new
    return best
