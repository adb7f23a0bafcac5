"""Which element holds a point. A mesh makes its own quick guess, and the painted medium has the last word."""

from collections.abc import Callable
from typing import Any

import numpy as np
import shapely

from pwgrating.core.arrays import ComplexArray, IntArray


class NearestOfMedium:
    """Mends the guesses that an arc, an interface or round-off misled."""

    def __init__(self, permittivity: ComplexArray, polygons: Callable[[IntArray], Any], reach: float | None) -> None:
        """`polygons` draws some of the elements. A point beyond `reach` of them all keeps its guess."""
        self._permittivity, self._polygons, self._reach = permittivity, polygons, reach
        self._trees: dict[complex, tuple[IntArray, shapely.STRtree]] = {}

    def mended(self, guesses: IntArray, doubtful: IntArray, points: ComplexArray, painted: ComplexArray) -> IntArray:
        """The elements, and -1 in conductors, where `painted`, each point's ε, is 0."""
        elements = guesses.copy()
        wrong = self._permittivity[guesses] != painted
        wrong[doubtful] = True
        elements[painted == 0] = -1
        for permittivity in np.intersect1d(painted[wrong], self._permittivity).tolist():
            if permittivity not in self._trees:
                own: IntArray = np.flatnonzero(self._permittivity == permittivity)
                self._trees[permittivity] = own, shapely.STRtree(self._polygons(own))
            own, tree = self._trees[permittivity]
            rows = np.flatnonzero(wrong & (painted == permittivity))
            asked, found = tree.query_nearest(
                shapely.points(points.real[rows], points.imag[rows]), max_distance=self._reach, all_matches=False
            )
            elements[rows[asked]] = own[found]
        return elements
