"""What refinement asks of a basis: ever finer resolutions, and what is known of their errors beforehand."""

from typing import Any, Protocol

from pwgrating.methods.interface import Cost
from pwgrating.methods.modal.march import Marched


class Sequence(Protocol):
    """A level is the sequence's own description of one resolution, and has that as its `resolution`."""

    doubt: str  # why no answer in this basis can be certified, or ""
    caution: float  # a factor on the estimate, where the errors fall less evenly than the known rates say

    def first(self, error: float) -> Any:
        """A level that should about reach this error."""

    def finer(self, level: Any, gain: float) -> Any:
        """One that is better in every respect, and by at least about this factor."""

    def contraction(self, coarse: Any, fine: Any) -> float:
        """The most, by the known rates, that may be left of the coarse level's error at the fine one."""

    def expected(self, level: Any) -> float:
        """Its error by the model alone, or 0 if there is none."""

    def unseen(self, coarse: Marched, fine: Marched, efficiencies: Any) -> float:
        """Errors that the difference of two levels does not show. `efficiencies` are the fine one's, by order."""

    def cost(self, level: Any) -> Cost: ...


def product_seconds(size: int) -> float:
    """Of one product of complex matrices: the unit in which a solve's work is counted."""
    return 2.2e-10 * size**3 + 4e-9 * size**2 + 1e-5


def solve_cost(size: int, width: int, eigenproblems: float, slabs: float, held: float) -> Cost:
    """`eigenproblems` is in products of one polarisation, `slabs` in those of all `width`, `held` in such matrices."""
    seconds = 5e-4 + width * eigenproblems * product_seconds(size) + (5 + slabs) * product_seconds(width * size)
    return Cost(seconds, (12 + held) * 16e-9 * (width * size) ** 2)
