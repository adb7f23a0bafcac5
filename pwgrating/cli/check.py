"""`pwgrating check`."""

import math
from collections.abc import Sequence
from pathlib import Path

from pwgrating.cli.inputs import RESULTS, blaming, load_problem
from pwgrating.core.files import check_writable
from pwgrating.core.scene import Medium, Scene
from pwgrating.core.wording import counted
from pwgrating.output.messages import say
from pwgrating.output.order_tables import side_labels
from pwgrating.output.printing import print_table, print_text
from pwgrating.output.terminal import print_angle

_MOST_ORDERS = 40


def run(config: Path, overrides: Sequence[str], plot: bool) -> None:
    problem = load_problem(config, overrides)
    picture = RESULTS / f"{config.stem}-geometry.png"
    if plot:
        check_writable(picture)
    from pwgrating.preview import preview
    from pwgrating.problem.proportions import DEFAULT_PERIOD
    from pwgrating.problem.scenes import needs_period

    with blaming(config):
        if problem.optimize is not None:
            from pwgrating.studies.optimize.goal import Goal

            Goal.of(problem)
        found = preview(problem)
    scene = problem.to_scene()
    wavelength = 2 * math.pi * scene.period / scene.illumination.wavenumber
    period = f"period {scene.period:g}, " * (needs_period(problem) or problem.period != DEFAULT_PERIOD)
    print_text(f"{config} is valid: {period}wavelength {wavelength:g}, {found.method}")
    print_angle(problem)
    size = counted(found.elements, "element") + " to begin with" * scene.settings.is_automatic
    print_text(size if found.elements else "Plain layers need no mesh.")
    print_table(_material_table(scene), {})
    orders = [*found.reflected, *found.transmitted]
    if len(orders) > _MOST_ORDERS:
        for side, own in (("reflected", found.reflected), ("transmitted", found.transmitted)):
            if own:
                print_text(
                    f"{side}: orders {own[0][0]} to {own[-1][0]}, at {own[0][1]:.3f} to {own[-1][1]:.3f} degrees"
                )
    elif orders:
        sides = side_labels([len(found.reflected), len(found.transmitted)])
        numbers, angles = map(list, zip(*orders, strict=True))
        print_table({"": sides, "order": numbers, "angle": angles}, {"angle": ".3f"}, after_text=False)
    for warning in found.warnings:
        say(f"Warning: {warning}")
    if plot:
        from pwgrating.output.plots.canvas import save_figure
        from pwgrating.output.plots.geometry import mesh_figure

        name = "First mesh" if scene.settings.is_automatic else "Mesh"
        save_figure(mesh_figure(problem, found.mesh_lines, found.elements, name), picture)
        say(f"Wrote {picture}")


def _material_table(scene: Scene) -> dict[str, list[str]]:
    """The values in use, which is how a wrong unit in a material file is noticed."""
    structure = scene.structure
    inside = [part.medium for layer in structure.layers for part in (layer, *layer.shapes)]
    media = dict.fromkeys(inside if scene.bounded else [structure.cover, *inside, structure.substrate])
    values = [_index_and_permittivity(medium) for medium in media]
    return {
        "material": [medium.name for medium in media],
        "n": [index for index, _ in values],
        "eps": [permittivity for _, permittivity in values],
    }


def _index_and_permittivity(medium: Medium) -> tuple[str, str]:
    if medium.texture:
        low, high = medium.texture.extremes
        return "graded" if any(medium.texture.varies) else "anisotropic", f"real part {low:.6g} to {high:.6g}"
    return (
        ("conductor", "")
        if medium.is_conductor
        else (_complex(complex(medium.epsilon) ** 0.5), _complex(medium.epsilon))
    )


def _complex(value: complex) -> str:
    return f"{round(value.real, 14):.6g}" + (f"{value.imag:+.6g}i" if value.imag else "")
