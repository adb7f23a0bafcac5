"""A fit, with the data that it was made to."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from pwgrating.core.arrays import Labelled, Record
from pwgrating.output.labelled import GroupWriter, Source, read_group
from pwgrating.problem import Problem
from pwgrating.studies.fit.results import Compared, Fit, Fitted, Minimum

TYPE = Fit
_FLAGS = ("errors_scaled", "converged", "interrupted")
_BY_QUANTITY = ("measured", "sigma", "model")
_MOST_CORRELATED = 12


def fits_format_1(found: Fit) -> bool:
    return False


def write(found: Fit, root: GroupWriter) -> None:
    names = Labelled(("parameter",), np.array(list(found.parameters), object))
    columns = zip(Fitted._fields, zip(*found.parameters.values(), strict=True), strict=True)
    record: Record = {
        **{name: getattr(found, name) for name in ("reduced_chi2", "degrees_of_freedom", "solves")},
        **{name: int(getattr(found, name)) for name in _FLAGS},
        **{name: "\n".join(map(_storable, getattr(found, name))) for name in ("remarks", "warnings")},
        "tolerance": found.tolerance or math.nan,
        "parameter": names,
        **{name: Labelled(("parameter",), np.array(column)) for name, column in columns},
        "other_parameter": names._replace(axes=("other_parameter",)),
        "correlation": Labelled(("parameter", "other_parameter"), found.correlation),
        "data": {str(place): _file_record(file) for place, file in enumerate(found.data)},
    }
    if minima := found.other_minima:
        record["other_minima"] = {
            "value": Labelled(("minimum", "parameter"), np.array([list(own.parameters.values()) for own in minima])),
            "reduced_chi2": Labelled(("minimum",), np.array([own.reduced_chi2 for own in minima])),
        }
    root.write(record)


def _storable(text: str) -> str:
    """One line, in UTF-8, which the name of a file need not be."""
    return text.encode("utf-8", "backslashreplace").decode().replace("\n", " ")


def _file_record(file: Compared) -> Record:
    tables = {name: np.transpose(list(getattr(file, name).values())) for name in _BY_QUANTITY}
    return {
        "name": _storable(file.name),
        "quantity": Labelled(("quantity",), np.array(list(file.measured), object)),
        **{key: Labelled(("row",), column) for key, column in file.light.items()},
        **{name: Labelled(("row", "quantity"), table) for name, table in tables.items()},
    }


def read(source: Source, problem: Problem, defer: bool) -> Fit:
    attributes, file = source.file.attrs, source.file
    names, bounds = (file[name].asstr()[()].tolist() for name in ("parameter", "at_bound"))
    numbers = [file[name][()].tolist() for name in Fitted._fields[:4]]
    rows = map(Fitted, *numbers, bounds, map(bool, file["determined"][()]))
    minima = [file[f"other_minima/{name}"][()].tolist() for name in ("value", "reduced_chi2") if "other_minima" in file]
    return Fit(
        problem=problem,
        parameters=dict(zip(names, rows, strict=True)),
        correlation=file["correlation"][()],
        reduced_chi2=float(attributes["reduced_chi2"]),
        degrees_of_freedom=int(attributes["degrees_of_freedom"]),
        errors_scaled=bool(attributes["errors_scaled"]),
        other_minima=tuple(
            Minimum(dict(zip(names, own, strict=True)), chi2) for own, chi2 in zip(*minima, strict=True)
        ),
        data=tuple(_compared(read_group(group)) for group in file["data"].values()),
        tolerance=None if math.isnan(attributes["tolerance"]) else float(attributes["tolerance"]),
        solves=int(attributes["solves"]),
        converged=bool(attributes["converged"]),
        interrupted=bool(attributes["interrupted"]),
        remarks=tuple(filter(None, attributes["remarks"].split("\n"))),
        warnings=tuple(filter(None, attributes["warnings"].split("\n"))),
    )


def _compared(record: Record) -> Compared:
    name, quantities = record.pop("name"), record.pop("quantity").values.tolist()
    tables = [dict(zip(quantities, record.pop(key).values.T, strict=True)) for key in _BY_QUANTITY]
    return Compared(name, {key: column.values for key, column in record.items()}, *tables)


def json_content(found: Fit) -> dict[str, Any]:
    return found.to_dict()


def csv_rows(found: Fit) -> Iterable[Sequence[Any]]:
    """One row for each measured value."""
    keys = list(dict.fromkeys(key for file in found.data for key in file.light))
    yield ["file", *keys, "quantity", *_BY_QUANTITY, "residual"]
    for file in found.data:
        for quantity, measured in file.measured.items():
            light = [file.light[key].tolist() if key in file.light else [None] * len(measured) for key in keys]
            numbers = np.transpose([measured, file.sigma[quantity], file.model[quantity], file.residual(quantity)])
            for *lit, own in zip(*light, numbers.tolist(), strict=True):
                if not math.isnan(own[0]):
                    yield [_storable(file.name), *lit, quantity, *(None if math.isnan(x) else x for x in own)]


def print_table(found: Fit) -> None:
    import textwrap

    from pwgrating.output.printing import print_table, print_text

    names, fitted = list(found.parameters), found.parameters.values()
    table: dict[str, list[Any]] = {
        "": names,
        "value": [_to_its_error(own.value, own.sigma) for own in fitted],
        "standard error": [_to_its_error(own.sigma, own.sigma) for own in fitted],
        "numerical error": [own.numerical_error for own in fitted],
        "start": [own.start for own in fitted],
    }
    notes = ["not determined" if not own.determined else own.at_bound and f"at its {own.at_bound}" for own in fitted]
    print_table(table | ({" ": notes} if any(notes) else {}), {"numerical error": ".1e", "start": ".7g"}, False)
    if 1 < len(names) <= _MOST_CORRELATED:
        rows = list(enumerate(found.to_dict()["correlation"]))[1:]
        lower = {name: [row[at] if at < place else None for place, row in rows] for at, name in enumerate(names[:-1])}
        print_table({"correlation ": names[1:]} | lower, dict.fromkeys(names, ".3f"), False)
    headings = {"file": "data", "quantity": "quantity", "points": "points", "rms": "rms residual"}
    residuals = {heading: [row[key] for row in found.residuals] for key, heading in headings.items()}
    print_table(residuals, {"rms residual": ".3g"}, False)
    if found.degrees_of_freedom:
        print_text(
            f"Reduced chi-square {found.reduced_chi2:.4g}, with {found.degrees_of_freedom:,} degrees of freedom."
        )
    how = "in closed form" if found.tolerance is None else f"at a tolerance of {found.tolerance:g}"
    print_text(f"{'Converged' if found.converged else 'NOT CONVERGED'} after {found.solves:,} solves, the last {how}.")
    for remark in found.remarks:
        print_text(textwrap.fill(remark, 100, break_long_words=False, break_on_hyphens=False))


def _to_its_error(value: float, sigma: float) -> str:
    """Down to the error's second digit."""
    if not 0 < sigma < 1e3 * abs(value) or sigma == value:
        return format(value, "z#.2g" if sigma == value else "z.6g").rstrip(".")
    return format(
        value, f"z#.{min(15, max(3, 2 + math.floor(math.log10(abs(value))) - math.floor(math.log10(sigma))))}g"
    )


def warnings(found: Fit) -> Sequence[str]:
    return found.warnings


def is_complete(found: Fit) -> bool:
    return found.converged
