"""Light scattered by periodic gratings: `load` a problem, then `solve` or `sweep` it."""

__version__ = "0.1.0"
