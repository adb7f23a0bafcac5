"""Rayleigh orders, plain stacks, exact solutions and error norms."""
