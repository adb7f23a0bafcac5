"""The traces of a mesh's functions in another light."""

import math
from dataclasses import replace

import numpy as np

from pwgrating.methods.trefftz.assembly.system import Interior
from pwgrating.methods.trefftz.assembly.traces import Light, TraceWeights, travelling_traces


def relit(known: Interior, light: Light, permittivities: dict[str, complex], largest: float = math.inf) -> Interior:
    """Functions that would need a mixing above `largest` are dropped: by default none, as the response would jump."""
    skeleton, traces = known.skeleton, list(known.traces)
    media = (permittivities[region.medium.name] for region in known.regions)
    bases = [basis._replace(permittivity=epsilon) for basis, epsilon in zip(known.bases, media, strict=True)]
    weights, kept = TraceWeights.of(skeleton, known.admittances), [np.flatnonzero(t.mixing.any(axis=0)) for t in traces]
    for number, own in travelling_traces(bases, list(range(len(bases))), skeleton, weights, light, largest, kept):
        traces[number] = own
    return replace(known, light=light, bases=bases, traces=traces)
