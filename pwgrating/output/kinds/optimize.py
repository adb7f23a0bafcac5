"""An optimisation. The group `response` is laid out as the file of a solve or a sweep is."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from pwgrating.core.arrays import Labelled, Record
from pwgrating.output.kinds import solve, sweep
from pwgrating.output.labelled import GroupWriter, Source, read_group
from pwgrating.problem import Problem, from_toml
from pwgrating.studies.optimize.history import Trial
from pwgrating.studies.optimize.results import Constraint, Optimization, SearchEnd
from pwgrating.studies.sweep.results import Sweep
from pwgrating.studies.variables import Variables

TYPE = Optimization
_TABLES: dict[str, tuple[str, Any]] = {
    "constraints": ("row", Constraint),
    "searches": ("start", SearchEnd),
    "history": ("trial", Trial),
}
_MOST_SEARCHES = 8


def fits_format_1(found: Optimization) -> bool:
    return False


def write(found: Optimization, root: GroupWriter) -> None:
    root.write(
        {
            "objective": found.objective,
            "error_estimate": np.nan if found.error_estimate is None else found.error_estimate,
            "converged": int(found.converged),
            "solves": found.solves,
            "warnings": "\n".join(found.warnings),
        }
    )
    names = {"parameter": Labelled(("parameter",), np.array(list(found.parameters), object))}
    root.write({"design": names | {"value": Labelled(("parameter",), np.array(list(found.parameters.values())))}})
    for name, (axis, _) in _TABLES.items():
        if rows := getattr(found, name):
            root.write({name: (names if name != "constraints" else {}) | _columns(rows, axis)})
    if (response := found.response) is not None:
        group = root.child("response")
        group.write({"problem": Labelled((), np.array(response.problem.to_toml(), object))})
        sweep.write(response, group) if isinstance(response, Sweep) else solve.write(response, group)


def _columns(rows: Sequence[Any], axis: str) -> Record:
    columns: Record = {}
    for name, cells in zip(rows[0]._fields, zip(*rows, strict=True), strict=True):
        if name == "parameters":
            columns[name] = Labelled((axis, "parameter"), np.array([list(cell.values()) for cell in cells]))
        else:
            columns[name] = Labelled((axis,), np.array([np.nan if cell is None else cell for cell in cells]))
    return columns


def read(source: Source, problem: Problem, defer: bool) -> Optimization:
    file = source.file
    names = file["design/parameter"].asstr()[()].tolist()
    tables = {
        name: _rows(read_group(file[name]), row, names) if name in file else () for name, (_, row) in _TABLES.items()
    }
    response = None
    if "response" in file:
        inner = source.within("response")
        kind = sweep if "parameters" in inner.file.attrs else solve
        response = kind.read(inner, from_toml(inner.file["problem"].asstr()[()]), False)
    return Optimization(
        problem=problem,
        parameters=dict(zip(names, file["design/value"][()].tolist(), strict=True)),
        objective=float(file.attrs["objective"]),
        error_estimate=_number(float(file.attrs["error_estimate"])),
        converged=bool(file.attrs["converged"]),
        solves=int(file.attrs["solves"]),
        response=response,
        warnings=tuple(file.attrs["warnings"].splitlines()),
        **tables,
    )


def _rows(record: Any, row: Any, names: list[str]) -> tuple[Any, ...]:
    columns = []
    for name, kind in row.__annotations__.items():
        cells = record[name].values.tolist()
        if name == "parameters":
            cells = [dict(zip(names, cell, strict=True)) for cell in cells]
        columns.append(map(bool if kind is bool else _number, cells))
    return tuple(map(row, *columns))


def _number(cell: Any) -> Any:
    return None if cell != cell else cell


def json_content(found: Optimization) -> dict[str, Any]:
    return found.to_dict()


def csv_rows(found: Optimization) -> Iterable[Sequence[Any]]:
    """The best design first, then where each search ended."""
    yield ["search", *found.parameters, "objective", "feasible", "status", "solves"]
    is_feasible, status = (
        all(each.holds for each in found.constraints),
        "converged" if found.converged else "not converged",
    )
    yield [
        "best",
        *found.parameters.values(),
        found.objective,
        is_feasible if found.response else None,
        status,
        found.solves,
    ]
    for index, end in enumerate(found.searches):
        yield [index, *end.parameters.values(), end.objective, end.feasible, end.status, end.solves]


def print_table(found: Optimization) -> None:
    from pwgrating.output.printing import print_table, print_text

    variables = Variables.of(found.problem, found.problem.optimize, "optimize")
    sides = variables.at_bounds(np.array(list(found.parameters.values())))
    table: dict[str, list[Any]] = {"": list(found.parameters), "best": list(found.parameters.values())}
    for name, column in {"start": variables.values, "min": variables.lower, "max": variables.upper}.items():
        table[name] = [float(value) if np.isfinite(value) else None for value in column]
    if sides:
        table[" "] = [f"at its {sides[name]}" if name in sides else "" for name in found.parameters]
    print_table(table, dict.fromkeys(("best", "start", "min", "max"), ".7g"), after_text=False)
    if found.constraints:
        texts, margins, holds = map(list, zip(*found.constraints, strict=True))
        verdicts = ["holds" if each else "NOT MET" for each in holds]
        print_table({"constraint": texts, "margin": margins, "": verdicts}, {"margin": ".3g"}, after_text=False)
    if len(found.searches) > 1:
        print_table(
            _search_table(found), dict.fromkeys(found.parameters, ".5g") | {"objective ": ".5g"}, after_text=False
        )
    error = "" if found.error_estimate is None else f", with an error estimate of {found.error_estimate:.1e}"
    print_text(f"{found.aim} = {found.objective:z.7g}{error}")
    searches = f" in {len(found.searches)} searches" * (len(found.searches) > 1)
    print_text(f"{'Converged' if found.converged else 'NOT CONVERGED'} after {found.solves:,} solves{searches}")


def _search_table(found: Optimization) -> dict[str, list[Any]]:
    """The best few; those that ended at one objective share a row. Headings end in a space, as no name does."""
    sign = -1 if found.problem.optimize and found.problem.optimize.maximize else 1
    ends = [(end.objective, end) for end in found.searches if end.objective is not None]
    groups: list[list[SearchEnd]] = []
    for objective, end in sorted(ends, key=lambda pair: (not pair[1].feasible, sign * pair[0])):
        first = groups[-1][0] if groups else None
        if (
            first
            and first.feasible == end.feasible
            and abs(objective - (first.objective or 0)) <= 1e-3 * abs(objective)
        ):
            groups[-1].append(end)
        else:
            groups.append([end])
    shown = [group[0] for group in groups[:_MOST_SEARCHES]]
    table: dict[str, list[Any]] = {
        "searches ": [len(group) for group in groups[:_MOST_SEARCHES]],
        "objective ": [end.objective for end in shown],
    }
    table |= {name: [end.parameters[name] for end in shown] for name in list(found.parameters)[:8]}
    notes = [
        "misses a constraint" if not end.feasible else "" if end.status == "converged" else end.status for end in shown
    ]
    return table | ({"": notes} if any(notes) else {})


def warnings(found: Optimization) -> Sequence[str]:
    response = found.response
    solves = () if response is None else sweep.warnings(response) if isinstance(response, Sweep) else response.warnings
    return [*found.warnings, *solves]


def is_complete(found: Optimization) -> bool:
    return found.converged
