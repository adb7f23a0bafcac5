"""A result's figure, arrays, Dataset and HTML, for `core.viewable.Viewable`."""

import warnings
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from pwgrating.core.arrays import FloatArray
from pwgrating.core.errors import InputError
from pwgrating.output.chosen import Chosen, choose
from pwgrating.output.kinds import kind_of, name_of
from pwgrating.output.labels import value_text
from pwgrating.output.view import View
from pwgrating.studies.sweep.slices import is_numeric

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def figure_of(results: Any, name: str | None, quantities: Sequence[str] | str, log: bool) -> "Figure":
    from pwgrating.output.plots.catalog import figure_named, figures_of

    figures = figures_of(results, _chosen(results, quantities) if quantities else None, log)
    return figure_named(figures, name or ("quantities" if quantities else next(iter(figures), "field")), "figure")()


def arrays_of(results: Any, names: Sequence[str]) -> dict[str, FloatArray]:
    chosen = _chosen(results, names)
    return {name: values.reshape(getattr(chosen.of, "shape", ()))[()] for name, values in chosen.arrays().items()}


def dataset_of(results: Any, names: Sequence[str]) -> Any:
    try:
        import xarray
    except ImportError:
        remedy = 'Run pip install ".[xarray]" in your clone of pwgrating.'
        raise InputError("needs xarray", "to_xarray", remedy) from None
    from pwgrating.output.datasets import flattened

    attributes = {"kind": name_of(results), "problem": results.problem.to_toml()}
    if not names:
        variables, texts = flattened(results)
        return xarray.Dataset(variables, attrs=attributes | texts)
    chosen = _chosen(results, names)
    axes = {
        name: list(values) if is_numeric(values) else list(map(value_text, values))
        for name, values in getattr(chosen.of, "parameters", {}).items()
    }
    shape = tuple(map(len, axes.values()))
    arrays = {name: (tuple(axes), np.reshape(values, shape)) for name, values in chosen.arrays().items()}
    return xarray.Dataset(arrays, axes, attributes)


def html_of(results: Any) -> str:
    """What the commands print."""
    from pwgrating.output.printing import as_html, print_text

    kind = kind_of(results)
    with as_html() as page:
        kind.print_table(results)
        for warning in kind.warnings(results):
            print_text(f"Warning: {warning}")
    return f"<div>{''.join(page)}</div>"


def _chosen(results: Any, names: Sequence[str] | str) -> Chosen:
    chosen = choose(results, View.of(names).quantities)
    for text in chosen.warnings:
        warnings.warn(text, stacklevel=4)
    return chosen
