import pytest
from small_problems import folder

from pwgrating.core.errors import InputError
from pwgrating.problem import Problem

__all__ = ["folder"]

GRATING = """\
period = 1.0
unit = "um"
substrate = "glass"

[incidence]
wavelength = 0.6
angle = 20

[materials]
glass = { n = 1.5 }
gold = { n = "0.2+3i" }

[[layers]]
thickness = 0.3
material = "air"
shapes = [{ kind = "rectangle", width = 0.5, material = "gold" }]
"""


@pytest.fixture(scope="session")
def text():
    """A small problem file."""
    return GRATING


@pytest.fixture(scope="session")
def grating():
    from pwgrating.problem import from_toml

    return from_toml(GRATING)


@pytest.fixture(scope="session")
def with_shape():
    """The problem with one conducting shape in a layer of air."""

    def build(thickness=0.3, period=1.0, unit=None, **shape):
        layer = {"thickness": thickness, "material": "air", "shapes": [{"material": "pec", **shape}]}
        return Problem(period=period, unit=unit, substrate="pec", incidence={"wavelength": period}, layers=[layer])

    return build


@pytest.fixture(scope="session")
def refusal():
    """The InputError that a call raises, which must come with a remedy."""

    def catch(function, *arguments, **keys):
        with pytest.raises(InputError) as caught:
            function(*arguments, **keys)
        assert caught.value.cause
        assert caught.value.remedy
        return caught.value

    return catch
