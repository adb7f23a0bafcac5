"""Combinations of nearly dependent functions that are far from dependent."""

import numpy as np
from scipy.linalg import lapack

_REAL = lapack.dgetrf, lapack.dtrtri, lapack.dlaswp, lapack.dgeqp3
_COMPLEX = lapack.zgetrf, lapack.ztrtri, lapack.zlaswp, lapack.zgeqp3


def independent(samples: np.ndarray, largest: float) -> tuple[np.ndarray, np.ndarray]:
    """From (function, sample), real or complex: the mixed functions' samples, and (mixed function, function).

    The samples themselves are factored; their Gram matrix would lose half the digits. LU is the cheapest way, for its
    L is the answer. Pivoted QR takes over where a mixing above `largest` shows that some functions must go.
    """
    factor, invert, swap, pivoted_qr = _REAL if samples.dtype == float else _COMPLEX
    count, parts = len(samples), samples.view(float)
    scales = np.einsum("ij,ij->i", parts, parts) ** -0.5
    factored, swaps, _ = factor((samples * scales[:, None]).T, overwrite_a=True)
    numbers = np.arange(count)
    is_lower = numbers[:, None] >= numbers
    # Inverted as a lower triangle, it is a good inverse on the side on which it is used.
    inverse, singular = invert(factored[:count].T, lower=True)
    mixing = np.multiply(inverse, is_lower, order="C")
    if not singular and np.abs(mixing.view(float)).max() < largest:
        factored.T[:, :count][is_lower] = 0
        factored[numbers, numbers] = 1
        return swap(factored, swaps, inc=-1, overwrite_a=True).T, mixing * scales
    factored, order, *_ = pivoted_qr((samples * scales[:, None]).T, overwrite_a=True)
    rank = int(np.count_nonzero(np.abs(factored.diagonal()) > 0.3 / largest))
    kept = order[:rank] - 1
    mixing = np.zeros((rank, count), samples.dtype)
    mixing[:, kept] = invert(factored[:rank, :rank].T, lower=True)[0] * is_lower[:rank, :rank] * scales[kept]
    return mixing @ samples, mixing
