"""Rayleigh orders, plain stacks, waves, solved fields, efficiencies, exact solutions and error norms."""
