"""The traces of a mesh's functions in another light."""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np

from pwgrating.methods.trefftz.assembly.basis import evaluate
from pwgrating.methods.trefftz.assembly.system import Interior
from pwgrating.methods.trefftz.assembly.traces import Light, Traces, independent_mixing, tangential_fields


def relit(known: Interior, light: Light, permittivities: dict[str, complex], largest: float = math.inf) -> Interior:
    """Functions that would need a mixing above `largest` are dropped: by default none, as the response would jump."""
    skeleton, traces = known.skeleton, list(known.traces)
    media = (permittivities[region.medium.name] for region in known.regions)
    bases = [basis._replace(permittivity=epsilon) for basis, epsilon in zip(known.bases, media, strict=True)]
    rows = [slice(*span) for span in pairwise(skeleton.element_starts.tolist())]
    on_value = 0.5 * np.sqrt(skeleton.weights[:, None] * known.admittances)
    on_flux = 1j * on_value / known.admittances
    anchors, offsets = [skeleton.anchors[row] for row in rows], [skeleton.offsets[row] for row in rows]
    for number, waves in evaluate(bases, anchors, offsets, light.wavenumber, light.gamma):
        row, kept = rows[number], np.flatnonzero(traces[number].mixing.any(axis=0))
        values, fluxes = tangential_fields(bases[number], waves, skeleton.normals[row], light)
        values, fluxes = values[kept] * on_value[row], fluxes[kept] * on_flux[row]
        both = np.array([values + fluxes, values - fluxes]).reshape(2, len(values), -1)
        own = independent_mixing(both[0], largest)
        mixing = np.zeros((len(own), traces[number].mixing.shape[1]), np.complex128)
        mixing[:, kept] = own
        traces[number] = Traces(own @ both, mixing)
    return replace(known, light=light, bases=bases, traces=traces)
