"""The thesis's problems and the reference cases, for the tests of the hand-chosen methods."""

import json
from pathlib import Path

import numpy as np

import pwgrating

CONFIGS = Path(__file__).resolve().parents[1] / "configs" / "thesis"
CASES = Path(__file__).resolve().parent / "cases"


def experiment(number, **changes):
    (path,) = CONFIGS.glob(f"{number:02}-*.toml")
    return pwgrating.load(path).with_values(changes)


def error_of(number, **changes):
    return pwgrating.solve(experiment(number, **changes)).errors["L2"]


def case(name, **changes):
    return pwgrating.load(CASES / f"{name}.toml").with_values(changes)


def efficiency_error(result, name):
    reference = json.loads((CASES / f"{name}.json").read_text("utf-8"))
    sides = ("reflected", "transmitted")
    return max(abs(o.efficiency - reference[side][str(o.order)]) for side in sides for o in getattr(result, side))


def slope(sizes, errors):
    return np.polyfit(np.log(sizes), np.log(errors), 1)[0]
