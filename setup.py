"""Ships configs/examples inside the package, for `pwgrating init`. pyproject.toml cannot both find and map packages."""

from setuptools import find_packages, setup

setup(
    packages=[*find_packages(include=["pwgrating*"]), "pwgrating.examples"],
    package_dir={"pwgrating": "pwgrating", "pwgrating.examples": "configs/examples"},
)
