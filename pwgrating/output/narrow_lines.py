"""What an interpolated sweep adds to its file and to its table."""

import json

import numpy as np

from pwgrating.core.arrays import Labelled, Record
from pwgrating.output.tables import Table
from pwgrating.studies.sweep.narrow_lines import PROFILE_POINTS, Interpolation, NarrowLine

GROUP = "narrow_lines"


def to_record(found: Interpolation) -> Record:
    """For the root of the file. A power that a line lacks is NaN."""
    record: Record = {"interpolated_along": found.along, "solves": found.solves}
    if not (lines := found.narrow_lines):
        return record
    names, nothing = list(dict.fromkeys(name for line in lines for name in line.powers)), [np.nan] * PROFILE_POINTS
    powers = [[line.powers.get(name, nothing) for name in names] for line in lines]
    record[GROUP] = {
        "at": Labelled(("line",), np.array([line.at for line in lines])),
        "width": Labelled(("line",), np.array([line.width for line in lines])),
        "others": Labelled(
            ("line",), np.array([json.dumps(line.others, ensure_ascii=False) for line in lines], object)
        ),
        "quantity": Labelled(("quantity",), np.array(names, object)),
        "position": Labelled(("line", "step"), np.array([line.positions or nothing for line in lines])),
        "power": Labelled(("line", "quantity", "step"), np.reshape(powers, (len(lines), len(names), PROFILE_POINTS))),
    }
    return record


def lines_of(group: Record) -> tuple[NarrowLine, ...]:
    names = group["quantity"].values.tolist()
    rows = zip(*(group[key].values.tolist() for key in ("at", "width", "others", "position", "power")), strict=True)
    return tuple(
        NarrowLine(
            at,
            width,
            json.loads(others),
            [] if np.isnan(positions[0]) else positions,
            {name: own for name, own in zip(names, powers, strict=True) if not np.isnan(own[0])},
        )
        for at, width, others, positions, powers in rows
    )


def line_table(found: Interpolation) -> Table:
    """Each line with the power that changes most across it."""
    lines = found.narrow_lines
    names = [max(line.powers, key=lambda name: round(np.ptp(line.powers[name]), 4), default=None) for line in lines]
    profiles = [line.powers[name] if name else None for line, name in zip(lines, names, strict=True)]
    return {
        **{name: [line.others[name] for line in lines] for name in lines[0].others},
        "line at": [line.place for line in lines],
        "full width": [line.width for line in lines],
        "strongest in": names,
        "lowest": [profile and min(profile) for profile in profiles],
        "highest": [profile and max(profile) for profile in profiles],
    }
