"""Curves, the painted cell and its meshes. Lengths are in periods."""
