"""Derivatives by any real key, apart from what a method adds: its solution in neighbouring scenes, to first order."""
