import re
import subprocess
import sys
from pathlib import Path

import pytest

from pwgrating.core import limits

# Each of these would need gigabytes, or overflow the stack, if it were not refused first.
UNDER_A_CAP = """
import resource, sys
from pathlib import Path
from pwgrating.core.errors import InputError
from pwgrating.problem import from_toml
from pwgrating.problem import load

resource.setrlimit(resource.RLIMIT_AS, (400 * 2**20, 400 * 2**20))
grating = from_toml(sys.stdin.read())

def from_file(name, text):
    Path(name).write_text(text)
    return grating.with_values({"materials.gold.file": name, "materials.gold.unit": "um"})

with open("huge", "wb") as stream:
    stream.truncate(2**32)
laughs = "DATA:\\n- &a0 [x]\\n" + "".join(f"- &a{i + 1} [*a{i}, *a{i}, *a{i}]\\n" for i in range(60))
for attempt in (
    lambda: load("huge"),
    lambda: grating.with_values({"materials.gold.file": "huge"}),
    lambda: from_toml("a = " + "[" * 10**6),
    lambda: from_toml("a." * 10**6 + "a = 1"),
    lambda: from_toml("period = " + "9" * 10**6),
    lambda: grating.with_values({"period": "9^9^9^9"}),
    lambda: from_file("a.yml", "DATA: " + "[" * 10**6),
    lambda: from_file("a.yml", laughs),
    lambda: from_file("a.nk", "2 1 2 1e12\\n1 0\\n"),
    lambda: from_file("a.csv", "1,1\\n" * 4_000_000),
    lambda: from_file("a.csv", "1," * 8_000_000),
    lambda: from_file("a.csv", ("11," * 3000 + "\\n") * 1800),
):
    try:
        attempt()
        print("accepted")
    except InputError as error:
        print(str(error)[:300])
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces RLIMIT_AS")
def test_refusals_under_a_memory_cap(tmp_path, text):
    run = subprocess.run([sys.executable, "-c", UNDER_A_CAP], input=text, cwd=tmp_path, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    expected = ["8 MiB", "16 MiB", "nested", "nested", "digits", "too large", "nest", "no type", "rows", "rows"]
    for line, words in zip(run.stdout.splitlines(), [*expected, "too long", "columns"], strict=True):
        assert words in line


@pytest.mark.parametrize(
    ("key", "last", "past"),
    [
        ("solver.p", limits.MAX_P, limits.MAX_P + 1),
        ("solver.p", limits.MIN_P, limits.MIN_P - 1),
        ("solver.M", limits.MAX_M, limits.MAX_M + 1),
        ("solver.tolerance", 1e-12, 9e-13),
        ("solver.tolerance", 0.1, 0.11),
        ("solver.h", 1e-3, 1e-4),
        ("solver.h", 1e300, 1e-300),
        ("incidence.wavelength", 1 / 500, 1 / 501),
        ("incidence.wavelength", 1000, 1001),
        ("layers.0.thickness", 1e4, 2e4),
        ("top", 1e6, 1e7),
    ],
)
def test_each_side_of_a_limit(grating, refusal, key, last, past):
    assert grating.with_values({key: last}) != grating
    assert refusal(grating.with_values, {key: past}).key == key


def test_counts(grating, refusal):
    layer = {"thickness": 1, "material": "air"}
    assert len(grating.with_values({"layers": [layer] * limits.MAX_LAYERS}).layers) == limits.MAX_LAYERS
    assert refusal(grating.with_values, {"layers": [layer] * (limits.MAX_LAYERS + 1)}).key == "layers"
    assert refusal(grating.with_values, {"layers": [layer], "grid": [2000, 2000]}).key == "solver.grid"
    polygon = {"kind": "polygon", "material": "air", "points": [[0, 0]] * (limits.MAX_POINTS + 1)}
    assert refusal(grating.with_values, {"layers.0.shapes.0": polygon}).key == "layers.0.shapes.0.points"


def test_the_docs_state_every_limit():
    page = (Path(__file__).parents[2] / "docs" / "limits.md").read_text(encoding="utf-8")
    stated = {}
    for value, unit, name in re.findall(r"\| ([-\d.,e]+)( MiB)?[^|]*\| `([A-Z_]+)` \|", page):
        stated[name] = float(value.replace(",", "")) * (2**20 if unit else 1)
    assert stated == {name: value for name, value in vars(limits).items() if name.isupper()}
