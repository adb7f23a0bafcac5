"""Curves and the painted cell. Lengths are in periods."""
