"""Every command and Python block of the manual runs, here or in a Makefile target, and every link leads somewhere."""

import re
import shutil
import subprocess
from functools import cache

import pytest
from manual import PAGES, ROOT, commands_in, commands_of, follow

from pwgrating.cli.init import examples

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


@cache
def experiment_commands():
    """What `make experiments` would run."""
    if shutil.which("make") is None:
        pytest.skip("the experiments' commands are checked against make, which is not installed")
    dry_run = subprocess.run(["make", "-nB", "experiments"], cwd=ROOT, capture_output=True, text=True, check=True)
    return commands_of(re.sub(r"(?m)(?:^|(?<=&& ))\S*(?:python3? -m |/)pwgrating ", "pwgrating ", dry_run.stdout))


def is_run_elsewhere(command):
    if "--scheduler" in command:  # by tests/workers/test_dask.py, on a cluster of its own
        return command in commands_in(ROOT / "docs/sweeps.md")
    return "thesis" in command and command in experiment_commands()


def shortened(command):
    """The ends of each range, and one start of a design. `make study` holds the designs to their marks."""
    command = re.sub(r"--values ([-\d.]+):([-\d.]+):[\d.]+", r"--values \1,\2", command)
    return command + " --set optimize.starts=1" * command.startswith("pwgrating optimize")


@each_page
def test_the_page_can_be_followed(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert not any("--scheduler" in command and not is_run_elsewhere(command) for command in commands_in(page))
    follow(page, is_run_elsewhere, shortened if page.name == "examples.md" else str)


@each_page
def test_links_lead_somewhere(page):
    prose = re.sub(r"(?s)```.*?```|`[^`\n]*`", "", page.read_text("utf-8"))
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


@pytest.mark.parametrize("name", sorted(examples().keys() - {"lamellar"}))
def test_an_examples_own_command_is_the_one_in_the_manual(name):
    (own,) = commands_of(re.sub(r"(?m)^# +", "", examples()[name].read_text("utf-8")))
    documented = commands_in(ROOT / "docs/examples.md")
    after_init = documented[1 + [command.split()[2] for command in documented].index(name)]
    assert re.sub(r" \S+\.toml", "", after_init) == own


@pytest.mark.parametrize("name", examples())
def test_an_example_is_short_apart_from_its_optical_constants(name):
    design = re.split(r"(?m)^\[materials\.\w+\.data\]", examples()[name].read_text("utf-8"))[0]
    assert len([line for line in design.splitlines() if line and not line.startswith("#")]) <= 25
