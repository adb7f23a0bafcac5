"""Imports run one way, wherever in a file they stand."""

import ast
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[1] / "pwgrating"
# Each imports only from those before it.
LAYERS = (
    *(
        "core",
        "readers",
        "geometry",
        "physics",
        "problem",
        "methods",
        "scattering",
        "derivatives",
        "averaging",
        "solver",
        "preview",
        "comparison",
    ),
    *("workers", "studies", "output", "api", "cli", "__main__"),
)
INTERFACE_LIBRARIES = {"typer", "rich", "h5py", "matplotlib"}
# These name a type for the type checker alone.
NAMED_ONLY = {("core.result", "problem"), ("core.result", "physics.total_field"), ("problem.scenes", "problem.model")}
# The one way back up: results and problems show themselves.
SELF_DISPLAY = {("core.viewable", "output.notebook"), ("problem.model", "output.plots.geometry")}
MODULES = {
    ".".join(path.relative_to(PACKAGE).with_suffix("").parts).removesuffix(".__init__"): path
    for path in PACKAGE.rglob("*.py")
    if path != PACKAGE / "__init__.py"
}


def imported_names(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def own_imports(module):
    found = set()
    for name in imported_names(MODULES[module]):
        if name.startswith("pwgrating.") and name != "pwgrating.__version__":
            name = name.removeprefix("pwgrating.")
            found.add(name if name in MODULES else name.rpartition(".")[0])
    return {name for name in found if (module, name) not in NAMED_ONLY | SELF_DISPLAY}


GRAPH = {module: own_imports(module) for module in MODULES}
EDGES = [(module, target) for module, targets in GRAPH.items() for target in targets]


def rank(module):
    return LAYERS.index(module.partition(".")[0])


def test_a_folder_imports_only_from_those_before_it():
    assert [(module, target) for module, target in EDGES if rank(target) > rank(module)] == []


def test_there_is_no_cycle():
    assert set(TopologicalSorter(GRAPH).static_order()) == set(MODULES)


def method_of(module):
    folder, _, rest = module.partition(".")
    name = rest.partition(".")[0]
    return name if folder == "methods" and name and (PACKAGE / folder / name).is_dir() else None


def test_only_a_method_knows_its_insides():
    crossing = {module for module, target in EDGES if method_of(target) not in (None, method_of(module))}
    assert crossing == {"comparison"}  # it integrates on the thesis's triangles


@pytest.mark.parametrize(
    ("importer", "forbidden"),
    [
        ("methods.trefftz.mesh", ("methods.trefftz.assembly",)),
        ("workers", ("readers", "geometry", "physics", "problem", "methods", "solver", "core.scene", "core.result")),
    ],
)
def test_parts_that_stay_apart(importer, forbidden):
    assert [edge for edge in EDGES if edge[0].startswith(importer) and edge[1].startswith(forbidden)] == []


def test_the_numerics_import_no_interface_library():
    for module, path in MODULES.items():
        if rank(module) < LAYERS.index("output"):
            assert not {name.partition(".")[0] for name in imported_names(path)} & INTERFACE_LIBRARIES, module
