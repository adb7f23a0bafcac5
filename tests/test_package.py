"""The public names, what each command imports, and what a wheel would hold."""

import runpy
from pathlib import Path
from unittest import mock

import pytest
from command_line import run_python
from small_problems import FILM

import pwgrating

ROOT = Path(__file__).parents[1]


def test_the_public_functions_survive_the_import_of_every_module():
    modules = {path.stem for path in (ROOT / "pwgrating").iterdir()}
    assert not modules & set(pwgrating.__all__)
    assert all(callable(getattr(pwgrating, name)) for name in pwgrating.__all__)
    assert set(pwgrating.__all__) <= set(dir(pwgrating))
    with pytest.raises(AttributeError):
        pwgrating.slove  # noqa: B018


def imported_by(statement):
    done = run_python(f"import sys\ntry:\n    {statement}\nfinally:\n    print(*sys.modules, file=sys.stderr)")
    assert done.status == 0, done.err
    return {name.partition(".")[0] for name in done.err.split()}


def command(*arguments):
    return f"sys.argv[1:] = {list(map(str, arguments))!r}; import pwgrating.cli; pwgrating.cli.main()"


def test_help_imports_nothing_heavy():
    assert not imported_by(command("--help")) & {"numpy", "scipy", "pydantic", "rich", "h5py", "matplotlib"}


def test_a_solve_imports_only_what_it_uses(tmp_path):
    (tmp_path / "film.toml").write_text(FILM)
    found = imported_by(command("solve", tmp_path / "film.toml", "--json", "-o", tmp_path / "film.h5"))
    assert "h5py" in found
    assert not found & {"rich", "matplotlib", "distributed", "multiprocessing"}


def test_the_library_imports_no_interface_code():
    statement = f"import pwgrating as p, pwgrating.problem as q; p.sweep(q.from_toml({FILM!r}), {{'angle': [0]}})"
    assert not imported_by(statement) & {"typer", "rich", "h5py", "matplotlib"}


def test_the_build_takes_every_package_and_the_examples(monkeypatch):
    pytest.importorskip("setuptools")
    monkeypatch.chdir(ROOT)
    with mock.patch("setuptools.setup") as setup:
        runpy.run_path("setup.py")
    options = setup.call_args.kwargs
    folders = {".".join(path.parent.parts) for path in Path("pwgrating").rglob("*.py")}
    assert set(options["packages"]) == folders | {"pwgrating.examples"}
    assert (ROOT / options["package_dir"]["pwgrating.examples"] / "lamellar.toml").is_file()
