"""The result file. docs/result-files.md describes its layout."""

import json
from dataclasses import replace
from os import PathLike
from pathlib import Path

import h5py
import numpy as np

from pwgrating import __version__
from pwgrating.core.arrays import Labelled, Record
from pwgrating.core.errors import InputError
from pwgrating.core.files import reason, write_whole
from pwgrating.core.result import Result
from pwgrating.output.claims import claimed
from pwgrating.output.columns import column, from_columns, to_columns
from pwgrating.output.labelled import file_image, read_group, with_axes_renamed
from pwgrating.output.sampling import field_record
from pwgrating.problem import Problem, from_toml
from pwgrating.studies.sweep.results import Sweep, Value
from pwgrating.studies.sweep.stored_problems import point_problems, point_texts

FORMAT_VERSION = 1
CONVENTIONS = (
    "x runs along the period, y points up, z runs along the grooves; light comes from above. "
    "Time dependence is exp(-i omega t), so loss is Im n > 0. Lengths are in the problem's unit, angles in degrees. "
    "Order n has tangential wavenumber alpha_0 + 2 pi n / period; a positive angle travels towards +x. "
    "amplitude is E_z (TE) or H_z (TM) at x = 0, on the top of the layers for reflected orders and on their bottom "
    "for transmitted ones, over the incident field at (0, top). "
    "u is the total E_z (H_z for TM) for an incident wave of amplitude 1 and phase 0 at the origin. "
    "Ex to Hz are E and Z_0 H for an incident |E| of 1. "
    "converged is 1, 0, or -1 for a discretisation chosen by hand. NaN stands for a number that does not exist."
)


def save(results: Result | Sweep, path: str | PathLike[str], *, force: bool = False) -> None:
    """Write a result or a sweep as HDF5, whole or not at all."""
    with claimed(Path(path), force):
        write(results, Path(path))


def write(results: Result | Sweep, path: Path) -> None:
    record: Record = {
        "format": "pwgrating",
        "format_version": FORMAT_VERSION,
        "kind": "sweep" if isinstance(results, Sweep) else "solve",
        "program_version": __version__,
        "conventions": CONVENTIONS,
        "problem": Labelled((), np.array(results.problem.to_toml(), object)),
    }
    if isinstance(results, Sweep):
        record |= _sweep_record(results)
    else:
        record |= to_columns([results], {}) | _field_groups(results)
    write_whole(path, file_image(record))


def read(path: str | PathLike[str]) -> Result | Sweep:
    """What `save`, `pwgrating solve` or `pwgrating sweep` wrote, with any fields ready to evaluate anywhere."""
    path = Path(path)
    try:
        with path.open("rb") as file:
            is_hdf5 = file.read(4) == b"\x89HDF"
    except OSError as error:
        remedy = "Give a file that `pwgrating solve` or `pwgrating sweep` wrote."
        raise InputError(f"cannot be read: {reason(error)}", file=str(path), remedy=remedy) from None
    try:
        record = _read_record(path, is_hdf5)
        problem = from_toml(record["problem"].values.item())
        if record["kind"] == "sweep":
            return _sweep_from(record, problem)
        return _with_field(from_columns(record, (), problem), record)
    except InputError as error:
        raise error.in_file(str(path)) from None
    except (OSError, RuntimeError, LookupError, ValueError, TypeError, AttributeError) as error:
        remedy = "Copy it again, or solve the problem again."
        raise InputError(f"is truncated or damaged ({error})", file=str(path), remedy=remedy) from None


def _read_record(path: Path, is_hdf5: bool) -> Record:
    foreign = InputError("is not a pwgrating result file", remedy="Give the .h5 file that a solve or a sweep wrote.")
    if not is_hdf5:
        raise foreign
    with h5py.File(path, "r") as file:
        if str(file.attrs.get("format")) != "pwgrating":
            raise foreign
        if (version := file.attrs["format_version"]) > FORMAT_VERSION:
            cause = f"has the newer format {version}, and this pwgrating reads up to {FORMAT_VERSION}"
            raise InputError(cause, key="format_version", remedy="Upgrade pwgrating.")
        return read_group(file)


def _field_groups(result: Result) -> Record:
    if result.total_field is None:
        return {}
    # The solution's axes only count, and must not take the labels of a swept parameter of the same name.
    solution = with_axes_renamed(result.total_field.to_record(), lambda axis: f"{axis}_index")
    return {"field": field_record(result, result.problem.to_scene()), "solution": solution}


def _with_field(result: Result, record: Record) -> Result:
    if "solution" not in record:
        return result
    from pwgrating.methods.stored_fields import field_from_record

    solution = with_axes_renamed(record["solution"], lambda axis: axis.removesuffix("_index"))
    return replace(result, total_field=field_from_record(solution, result.problem.to_scene()))


def _sweep_record(sweep: Sweep) -> Record:
    axes = dict(zip(sweep.parameters, sweep.shape, strict=True))
    record: Record = {name: Labelled((name,), _coordinate(values)) for name, values in sweep.parameters.items()}
    record["parameters"] = json.dumps(sweep.parameters, ensure_ascii=False)  # keeps their order and their types
    record |= to_columns(sweep, axes)
    record["seconds"] = column(sweep.seconds, axes)
    record["failure"] = column(np.array([sweep.failures.get(index, "") for index in range(len(sweep))], object), axes)
    if texts := point_texts(sweep.parameters, [result.problem for result in sweep]):
        record["point_problem"] = column(np.array(texts, object), axes)
    if sweep.reference is not None:
        record["reference"] = sweep.reference
        record["rate"] = column(np.array(sweep.rates(), float), axes)
    fields = {str(index): _field_groups(result) for index, result in enumerate(sweep) if result.total_field is not None}
    return record | ({"points": fields} if fields else {})


def _sweep_from(record: Record, problem: Problem) -> Sweep:
    parameters = {name: tuple(values) for name, values in json.loads(record["parameters"]).items()}
    positions = np.ndindex(*(len(values) for values in parameters.values()))
    fields = record.get("points", {})
    texts = record["point_problem"].values.ravel().tolist() if "point_problem" in record else []
    results = tuple(
        _with_field(from_columns(record, position, each), fields.get(str(index), {}))
        for index, (position, each) in enumerate(
            zip(positions, point_problems(problem, parameters, texts), strict=True)
        )
    )
    failures = {index: text for index, text in enumerate(record["failure"].values.flat) if text}
    seconds = tuple(record["seconds"].values.ravel().tolist())
    return Sweep(problem, parameters, results, seconds, failures, record.get("reference"))


def _coordinate(values: tuple[Value, ...]) -> np.ndarray:
    if all(isinstance(value, int | float) for value in values):
        numbers = np.array(values)
        return numbers.astype(float) if numbers.dtype == object else numbers  # integers past 64 bits
    return np.array([str(value) for value in values], object)
