"""Plane-wave discontinuous Galerkin, with DtN or impedance boundaries."""
