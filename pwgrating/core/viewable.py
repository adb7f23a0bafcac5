"""What every kind of result can do in a notebook. The work is done in output/, which is imported only on use."""

from collections.abc import Sequence
from typing import Any

from pwgrating.core.arrays import FloatArray


class Viewable:
    def plot(self, figure: str | None = None, *, quantities: Sequence[str] | str = (), log: bool = False) -> Any:
        """A matplotlib figure: the main one, or one that `pwgrating plot --only` names.

        quantities: what to draw along a sweep, such as ["R(0)", "phase_R(0)"].
        log: draw powers and |E|² on a logarithmic scale.
        """
        from pwgrating.output.notebook import figure_of

        return figure_of(self, figure, quantities, log)

    def quantities(self, *names: str) -> dict[str, FloatArray]:
        """Numbers by the names that --quantity takes, each in the shape of the sweep. NaN where there is none."""
        from pwgrating.output.notebook import arrays_of

        return arrays_of(self, names)

    def to_xarray(self, *names: str) -> Any:
        """An xarray Dataset of all the numbers, without the fields; or of the named quantities."""
        from pwgrating.output.notebook import dataset_of

        return dataset_of(self, names)

    def _repr_html_(self) -> str:
        from pwgrating.output.notebook import html_of

        return html_of(self)
