"""Design: search for the values of some parameters that make an objective best."""
