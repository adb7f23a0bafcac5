"""Problems that solve in milliseconds, for tests of everything around the solver."""

from pathlib import Path

import pytest

from pwgrating.problem import from_toml

FILM = """
period = 1.0
substrate = "glass"
[incidence]
wavelength = 0.7
angle = 20
[materials]
glass = { n = 1.5 }
film = { n = "2+0.1i" }
[[layers]]
thickness = 0.3
material = "film"
"""
GRATING = FILM.replace('material = "film"', 'material = "air"') + (
    'shapes = [{ kind = "rectangle", width = 0.4, material = "film" }]\n[solver]\ntolerance = 1e-4\n'
)
FILM_BY_HAND = FILM + "[solver]\np = 9\ngrid = [3, 1]\n"


def film(**changes):
    return from_toml(FILM).with_values(changes)


def grating(**changes):
    return from_toml(GRATING).with_values(changes)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """A working folder, with spaces and accents in its name, in which config.toml is the film."""
    path = tmp_path / "mes réseaux"
    path.mkdir()
    monkeypatch.chdir(path)
    for name, text in {"config": FILM, "grating": GRATING, "by-hand": FILM_BY_HAND}.items():
        Path(f"{name}.toml").write_text(text)
    return path


def efficiencies(result):
    sides = {"R": result.reflected, "T": result.transmitted}
    return {(side, order.order): order.efficiency for side, orders in sides.items() for order in orders}
