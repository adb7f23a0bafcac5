"""A sweep. Its points pass through in blocks, so that its size does not matter."""

import itertools
import json
import math
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from pwgrating.core.arrays import Labelled
from pwgrating.core.result import Result
from pwgrating.core.wording import counted
from pwgrating.output import format_1, narrow_lines, tables
from pwgrating.output.columns import TAKEN_NAMES, column, from_columns, to_columns
from pwgrating.output.field_groups import FIELD_NAMES, field_groups, stored_field
from pwgrating.output.labelled import Box, GroupWriter, Source, boxes, read_group
from pwgrating.output.matrix_columns import stored_channels
from pwgrating.problem import Problem
from pwgrating.studies.sweep.between_points import between_points
from pwgrating.studies.sweep.deferred import DeferredResult, OnDemand, has_field
from pwgrating.studies.sweep.narrow_lines import Interpolation
from pwgrating.studies.sweep.results import Sweep, Value, describe, point_at
from pwgrating.studies.sweep.slices import is_numeric
from pwgrating.studies.sweep.stored_problems import PointProblems, file_points
from pwgrating.studies.sweep.summary import SIDES

TYPE = Sweep
_OWN_NAMES = (
    "problem",
    "parameters",
    "seconds",
    "failure",
    "point_problem",
    "reference",
    "rate",
    "points",
    narrow_lines.GROUP,
)
_BLOCK_ORDERS = 20_000  # in one block of points: about 15 MB
_BLOCK_HEAVY_POINTS = 16  # that each have a field, or a problem's text
_MOST_SAMPLES = 200
_MOST_WARNINGS = 12


def fits_format_1(sweep: Sweep) -> bool:
    """Judged at the ends of each range of numbers, and at every other value."""
    places = [
        {int(np.argmin(row)), int(np.argmax(row))} if is_numeric(row) else range(len(row))  # type: ignore[arg-type]
        for row in sweep.parameters.values()
    ]
    if math.prod(map(len, places)) > _MOST_SAMPLES or not sweep.summary.methods <= format_1.METHODS:
        return False
    samples = (sweep[int(np.ravel_multi_index(at, sweep.shape))].problem for at in itertools.product(*places))
    return all(map(format_1.can_hold, itertools.chain([sweep.problem], samples)))


def write(sweep: Sweep, root: GroupWriter) -> None:
    taken = {*TAKEN_NAMES, *FIELD_NAMES, *_OWN_NAMES}
    values = {tables.parameter_name(name, taken): row for name, row in sweep.parameters.items()}
    axes = {name: len(row) for name, row in values.items()}
    root.write({name: Labelled((name,), _coordinate(row)) for name, row in values.items()})
    root.write({"parameters": json.dumps(sweep.parameters, ensure_ascii=False)})  # keeps their order and their types
    summary, has_texts = sweep.summary, bool(file_points(sweep.problem, sweep.parameters))
    size = _block_size(sum(map(len, summary.peaks.values())), len(summary.derivative_keys), len(summary.channels))
    size = min(size, _BLOCK_HEAVY_POINTS) if summary.with_field or has_texts else size
    rates = np.array(sweep.rates() if sweep.reference else [], float)
    results, groups = iter(sweep), root.child("points") if summary.with_field else root
    for points, box in boxes(sweep.shape, size):
        block = []
        for point, result in zip(points, results, strict=False):
            block.append(result)
            if has_field(result):
                groups.write({str(point): field_groups(result)})
        record = to_columns(block, summary)
        record["seconds"] = column(sweep.seconds[points.start : points.stop])
        record["failure"] = column(np.array([sweep.failures.get(point, "") for point in points], object))
        if has_texts:
            record["point_problem"] = column(np.array([result.problem.to_toml() for result in block], object))
        if sweep.reference is not None:
            record |= {"reference": sweep.reference, "rate": column(rates[points.start : points.stop])}
        root.write_block(record, axes, box)
    if sweep.interpolation is not None:
        root.write(narrow_lines.to_record(sweep.interpolation))


def read(source: Source, problem: Problem, defer: bool) -> Sweep:
    attributes = source.file.attrs
    parameters = {name: tuple(values) for name, values in json.loads(attributes["parameters"]).items()}
    shape = tuple(map(len, parameters.values()))

    def box_at(point: int) -> Box:
        return tuple(slice(int(place), int(place) + 1) for place in np.unravel_index(point, shape))

    texts = [source.block(box_at(point))["point_problem"][0] for point in file_points(problem, parameters)]
    problems, has_fields = PointProblems(problem, parameters, texts), "points" in source.file
    whole = source.block(tuple(slice(0, length) for length in shape))
    size = _block_size(
        sum(len(whole.labels(f"{side}/order")) for side in SIDES),
        len(whole.labels("derivatives/derivative_by")),
        len(stored_channels(whole)),
    )

    def results_in(points: range, box: Box) -> list[Result]:
        with source.reading():
            fields = [stored_field(source, f"points/{point}/") if has_fields else None for point in points]
            found = zip(points, from_columns(source.block(box)), fields, strict=True)
            return [DeferredResult(each, partial(problems.__getitem__, point), field) for point, each, field in found]

    def in_turn() -> Iterator[Result]:
        for points, box in boxes(shape, size):
            block = results_in(points, box)[::-1]
            while block:  # a result that has been used may hold its field, and must not be kept
                yield block.pop()

    results = OnDemand(len(problems), lambda point: results_in(range(point, point + 1), box_at(point))[0], in_turn)
    failures = {point: text for point, text in enumerate(whole["failure"]) if text}
    seconds, interpolation = tuple(whole["seconds"].tolist()), None
    if "interpolated_along" in attributes:
        group = source.file.get(narrow_lines.GROUP)
        lines = () if group is None else narrow_lines.lines_of(read_group(group))
        interpolation = Interpolation(str(attributes["interpolated_along"]), int(attributes["solves"]), lines)
    sweep = Sweep(problem, parameters, results, seconds, failures, attributes.get("reference"), interpolation)
    return sweep if defer else sweep.loaded()


def json_content(sweep: Sweep) -> dict[str, Any]:
    return sweep.streamed_dict()


def csv_rows(sweep: Sweep) -> Iterable[Sequence[Any]]:
    if sweep.reference is None:
        return tables.sweep_rows(sweep)
    table = tables.convergence_table(sweep) | {"reference": [sweep.reference] * len(sweep)}
    if sweep.failures:
        table["failure"] = [sweep.failures.get(point) for point in range(len(sweep))]
    return tables.rows_of(tables.with_parameters(sweep, range(len(sweep)), table))


def print_table(sweep: Sweep) -> None:
    from pwgrating.output import printing, terminal

    terminal.print_sweep(sweep)
    if (found := sweep.interpolation) is not None:
        size = f"{counted(len(sweep), 'point')} from {counted(found.solves, 'solve')}"
        how = f"interpolated along {found.along}" if found.solves < len(sweep) else "so a plain sweep would be sooner"
        printing.print_text(f"{size}, {how}.")
        if found.narrow_lines:
            formats = {"full width": ".3g", "lowest": ".4f", "highest": ".4f"}
            printing.print_table(narrow_lines.line_table(found), formats)


def warnings(sweep: Sweep) -> list[str]:
    """Each kind of warning once."""
    lines = [
        f"at {describe(point_at(sweep.parameters, remark.point))}: {remark.text}"
        + f" (And similarly at {remark.count - 1} more.)" * (remark.count > 1)
        for remark in sweep.summary.remarks.values()
    ]
    if len(lines) > _MOST_WARNINGS:
        lines[_MOST_WARNINGS:] = [f"{len(lines) - _MOST_WARNINGS} more kinds: `pwgrating show FILE.h5 --json` has all."]
    lines += between_points(sweep)
    missed = _unconverged(sweep) - len(sweep.failures)
    lines += [f"the tolerance was not met at {missed} of {len(sweep)} points."] * (missed > 0)
    return lines + [f"{len(sweep.failures)} of {len(sweep)} points have no result."] * bool(sweep.failures)


def is_complete(sweep: Sweep) -> bool:
    return not _unconverged(sweep)


def _unconverged(sweep: Sweep) -> int:
    return int(np.sum(sweep.summary.numbers.get("converged", 1) == 0))


def _block_size(orders: int, derivatives: int, channels: int) -> int:
    return max(1, _BLOCK_ORDERS // ((orders + 4) * (1 + derivatives) + channels**2 // 10))


def _coordinate(values: tuple[Value, ...]) -> np.ndarray:
    if is_numeric(values):
        numbers = np.array(values)
        return numbers.astype(float) if numbers.dtype == object else numbers  # integers past 64 bits
    return np.array([str(value) for value in values], object)
