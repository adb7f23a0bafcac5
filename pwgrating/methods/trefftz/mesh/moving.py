"""A mesh in a cell that has moved a little: the same cuts, at the same fractions of the same sides."""

from pwgrating.geometry.cell import Cell
from pwgrating.methods.trefftz.mesh.chords import sharpest_angle
from pwgrating.methods.trefftz.mesh.faces import Face, FaceMesh

_MOST_STRETCH = 1.3  # of any edge, or its inverse; after that a new mesh is the cheaper
_LEAST_ANGLE = 0.05  # radians, of a moved cut with the sides that it ends on


def has_drifted(first: Cell, now: Cell) -> bool:
    """Whether the edges are others, or some have changed much in length."""
    if [edge[1:] for edge in first.edges] != [edge[1:] for edge in now.edges]:
        return True
    pairs = zip(first.edges, now.edges, strict=True)
    stretches = (abs((one.arc.end - one.arc.start) / (other.arc.end - other.arc.start)) for one, other in pairs)
    return not all(1 / _MOST_STRETCH < stretch < _MOST_STRETCH for stretch in stretches)


def moved_faces(old: FaceMesh, cell: Cell, faces: list[Face]) -> tuple[FaceMesh, list[Face]] | None:
    """The mesh of the cell, and what some faces of the old one are in it. None if a cut no longer fits."""
    mesh = FaceMesh(cell)
    if mesh.pattern != old.pattern:
        return None
    moved = dict(zip(old.faces, mesh.faces, strict=True))
    for cut in old.cuts:
        face = moved[cut.face]
        if len(face.sides) != cut.sides:
            return None
        one, other = (end._replace(point=face.sides[end.side].arc.at(end.fraction)) for end in cut.ends)
        if sharpest_angle(face, (one, other)) < _LEAST_ANGLE:
            return None
        moved.update(zip(cut.parts, mesh.cut(face, one, other), strict=True))
    return mesh, [moved[face] for face in faces]
