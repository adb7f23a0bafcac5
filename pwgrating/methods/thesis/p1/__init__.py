"""Quasi-periodic P1 finite elements with the truncated DtN map."""
