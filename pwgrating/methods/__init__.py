"""Each takes a `Scene` and gives a `Solution`, through `interface.Method`. None imports another."""
