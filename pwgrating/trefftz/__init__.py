"""Trefftz bases, and the discontinuous Galerkin methods on a mesh of triangles chosen by hand."""
