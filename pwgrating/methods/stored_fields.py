"""A field again, from what its `to_record` stored."""

import importlib

from pwgrating.core.arrays import Record
from pwgrating.core.scene import Scene
from pwgrating.physics.rayleigh_field import RayleighField
from pwgrating.physics.solution import SolvedField
from pwgrating.physics.total_field import TotalField

# The "kind" of a stored field is part of the file format. Each module is imported when its kind is read.
_READERS = {
    "polygons": "pwgrating.methods.trefftz.assembly.field",
    "trefftz-triangles": "pwgrating.methods.thesis.pwdg.field",
    "modal": "pwgrating.methods.modal.field",
    "modal-tensors": "pwgrating.methods.modal.tensors.field",
    "p1": "pwgrating.methods.thesis.p1.field",
}


def field_from_record(record: Record, scene: Scene) -> TotalField:
    return TotalField(scene, tuple(_part(record[f"part_{j}"], scene) for j in range(record["parts"])))


def _part(record: Record, scene: Scene) -> SolvedField:
    names = tuple(record["polarizations"])
    interior = None
    if "mesh" in record:
        interior = importlib.import_module(_READERS[record["mesh"]["kind"]]).from_record(record["mesh"], scene, names)
    stacks = (RayleighField.from_record(record[f"stack_{j}"], scene, names) for j in range(record["stacks"]))
    return SolvedField(names, interior, tuple(stacks))
