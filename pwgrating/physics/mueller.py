"""Mueller matrices, with the signs that ellipsometers use."""

import numpy as np

from pwgrating.core.arrays import ComplexArray, FloatArray

# From (s s̄, s p̄, p s̄, p p̄) to the Stokes vector. Its last row has the sign that exp(-iωt) needs.
_STOKES = np.array([[1, 0, 0, 1], [-1, 0, 0, 1], [0, 1, 1, 0], [0, 1j, -1j, 0]])


def mueller_matrices(jones: ComplexArray) -> FloatArray:
    """From (..., outgoing s or p, incident s or p), scaled so that |entry|² is a power, to (..., 4, 4)."""
    products = (jones[..., :, None, :, None] * jones.conj()[..., None, :, None, :]).reshape(*jones.shape[:-2], 4, 4)
    return (_STOKES @ products @ _STOKES.conj().T).real / 2 + 0.0


def stokes_vector(jones: tuple[complex, complex] | None) -> FloatArray:
    """Of light with these amplitudes (s, p); None is unpolarised."""
    return np.eye(4)[0] if jones is None else (_STOKES @ np.outer(jones, np.conj(jones)).ravel()).real


def stokes_rows(forms: ComplexArray) -> FloatArray:
    """Powers that are Hermitian forms in (s, p), (..., 2, 2), as rows that take a Stokes vector, (..., 4)."""
    return (forms.reshape(*forms.shape[:-2], 4) @ _STOKES.T).real / 2
