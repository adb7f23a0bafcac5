"""Meshes of triangles whose sides may be true arcs."""
