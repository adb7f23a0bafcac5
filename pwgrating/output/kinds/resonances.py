"""Resonances, at one point or along a key."""

import json
import math
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from pwgrating.core.arrays import Labelled, Record
from pwgrating.output import sampling, tables
from pwgrating.output.labelled import read_group, with_axes_renamed
from pwgrating.problem import Problem
from pwgrating.studies.resonances.results import Resonance, ResonancePoint, Resonances

if TYPE_CHECKING:
    from pwgrating.output.labelled import GroupWriter, Source

TYPE = Resonances
_MOST_ROWS = 200


def fits_format_1(results: Resonances) -> bool:
    return False


def _preview(resonance: Resonance) -> Record:
    x, y = sampling.window(resonance.scene_at_wavelength()).grid(*2 * [sampling.STORED_POINTS])
    fields = {name: Labelled(("y", "x"), values) for name, values in resonance.fields(*np.meshgrid(x, y)).items()}
    return {"x": Labelled(("x",), x), "y": Labelled(("y",), y), **fields}


def write(results: Resonances, root: "GroupWriter") -> None:
    def column(name: str, kind: type, missing: Any = math.nan) -> Labelled:
        values = (getattr(each, name) for each in results)
        return Labelled(("resonance",), np.array([missing if value is None else value for value in values], kind))

    points = results.points
    record: Record = {
        "shortest_wavelength": results.between[0],
        "longest_wavelength": results.between[1],
        "min_q": results.min_q,
        "parameter": results.parameter or "",
        "warnings": Labelled(("warning",), np.array(results.warnings, object)),
        "at": Labelled(("point",), np.array([json.dumps(point.at) for point in points], object)),
        "count_confirmed": Labelled(("point",), np.array([point.is_complete for point in points])),
        "point_of": Labelled(("resonance",), np.repeat(range(len(points)), [len(each.resonances) for each in points])),
        "wavelength": column("wavelength", complex),
        "Q": column("Q", float, math.inf),
        "error_estimate": column("error_estimate", float),
        "table_error": column("table_error", float),
        "polarization": column("polarization", object),
        "converged": column("converged", bool),
        "branch": column("branch", int, -1),
    }
    values = [point.at[results.parameter] for point in points] if results.parameter else [None]
    if all(isinstance(value, int | float) for value in values):
        record["point"] = Labelled(("point",), np.array(values))
    root.write(record)
    for number, each in enumerate(results):
        if each.mode is not None:
            solution = with_axes_renamed(each.mode, lambda axis: f"{axis}_index")
            root.child(f"mode_{number}").write({"field": _preview(each), "solution": solution})


def read(source: "Source", problem: Problem, defer: bool) -> Resonances:
    record = read_group(source.file)
    names = ("point_of", "wavelength", "error_estimate", "polarization", "converged", "table_error", "branch")
    places = [json.loads(text) for text in record["at"].values]
    scenes = [(problem.with_values(at) if at else problem).to_scene() for at in places]
    found: list[list[Resonance]] = [[] for _ in places]
    rows = zip(*(record[name].values.tolist() for name in names), strict=True)
    for number, (point, wavelength, error, polarization, converged, table_error, branch) in enumerate(rows):
        stored = record.get(f"mode_{number}")
        found[point].append(
            Resonance(
                wavelength,
                error,
                polarization,
                bool(converged),
                None if math.isnan(table_error) else table_error,
                None if branch < 0 else branch,
                mode=stored and with_axes_renamed(stored["solution"], lambda axis: axis.removesuffix("_index")),
                scene=scenes[point],
            )
        )
    points = map(ResonancePoint, places, map(tuple, found), map(bool, record["count_confirmed"].values))
    between = record["shortest_wavelength"], record["longest_wavelength"]
    notes = tuple(record["warnings"].values)
    return Resonances(problem, between, record["min_q"], record["parameter"] or None, tuple(points), notes)


def json_content(results: Resonances) -> dict[str, Any]:
    return results.to_dict()


def _table(results: Resonances) -> tables.Table:
    table: tables.Table = {
        "branch": [each.branch for each in results],
        "polarization": [each.polarization for each in results],
        "wavelength": [each.wavelength.real for each in results],
        "wavelength_imag": [each.wavelength.imag for each in results],
        "Q": [each.Q for each in results],
        "error_estimate": [each.error_estimate for each in results],
        "table_error": [each.table_error for each in results],
        "converged": [each.converged for each in results],
    }
    if not any(each.table_error is not None for each in results):
        del table["table_error"]
    if (name := results.parameter) is None:
        del table["branch"]
        return table
    values = [point.at[name] for point in results.points for _ in point.resonances]
    return {tables.parameter_name(name, table): values} | table


def csv_rows(results: Resonances) -> Iterable[Sequence[Any]]:
    return tables.rows_of(_table(results))


def print_table(results: Resonances) -> None:
    from pwgrating.output import printing

    problem, (shortest, longest), count = results.problem, results.between, len(results)
    light, key = problem.to_scene().illumination, results.parameter and problem.key_of(results.parameter)
    held = f"an angle of {light.angle:z.6g} degrees" if light.bloch is None else f"bloch = {light.bloch:g}"
    where = f"over {len(results.points)} values of {results.parameter}" if key else f"at {held}"
    span = f"{shortest:g} to {longest:g}{f' {problem.unit}' if problem.unit else ''}"
    printing.print_text(
        f"{count or 'No'} resonance{'s' * (count != 1)} from {span} with Q of {results.min_q:g} or more, {where}"
    )
    if not count:
        return
    table = _table(results)
    table["Q"] = [math.inf if value is None else value for value in table["Q"]]
    converged = table.pop("converged")
    if not all(converged):
        table["status"] = ["" if each else "not met" for each in converged]
    labels = {"wavelength_imag": "imaginary part", "error_estimate": "estimate", "table_error": "table error"}
    digits = 2 + math.ceil(-math.log10(min(problem.to_scene().settings.tolerance, 1e-6)))
    formats = {
        "wavelength": f"#.{digits}g",
        "imaginary part": ".4g",
        "Q": ".4g",
        "estimate": ".1e",
        "table error": ".1e",
    }
    printing.print_table({labels.get(name, name): values[:_MOST_ROWS] for name, values in table.items()}, formats)
    if any(each.Q is None for each in results):
        printing.print_text("Q = inf: a guided mode or a bound state, whose width cannot be told from 0.")
    if count > _MOST_ROWS:
        printing.print_text(f"Shown: {_MOST_ROWS} of {count}. `pwgrating show FILE.h5 --csv` prints all.")


def warnings(results: Resonances) -> Sequence[str]:
    return results.warnings


def is_complete(results: Resonances) -> bool:
    return results.converged
