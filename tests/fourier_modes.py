"""A slow, obvious count of the TE modes of one lamellar layer, which shares no code with the package.

In Fourier orders, the conditions on the two faces have a determinant that vanishes at the modes and nowhere has a
pole. Its winding number round a box counts them. Lengths are in periods.
"""

import numpy as np
from scipy.linalg import toeplitz


def determinant(wavelength, guide, bloch, ridge, fill, depth, substrate, highest=14):
    """Its phase and logarithm, for ridges in air. Orders are open or closed as they are at the wavelength `guide`."""
    k, numbers = 2 * np.pi / wavelength, np.arange(-highest, highest + 1)
    alphas = 2 * np.pi * (bloch + numbers)
    harmonics = (ridge - 1) * fill * np.sinc(fill * np.arange(len(numbers))) + (np.arange(len(numbers)) == 0)
    squares, vectors = np.linalg.eig(k * k * toeplitz(harmonics, harmonics) - np.diag(alphas**2) + 0j)
    roots, inverse = np.sqrt(squares), np.linalg.inv(vectors)

    def outgoing(epsilon):
        square = k * k * epsilon - alphas**2 + 0j
        is_open = (2 * np.pi / guide) ** 2 * epsilon > alphas**2
        return inverse @ (np.where(is_open, 1j * np.sqrt(square), -np.sqrt(-square))[:, None] * vectors)

    # u' = -below u at the floor, and u' = above u at the top. Each mode has an even and an odd part.
    above, below = outgoing(1), outgoing(substrate)
    size = np.exp(abs(roots.imag) * depth / 2)
    half = roots * depth / 2
    c, s = np.cos(half) / size, np.sin(half) / size
    matrix = np.block(
        [
            [np.diag(-roots * s) - above * c, np.diag(c) - above * (s / roots)],
            [np.diag(roots * s) + below * c, np.diag(c) - below * (s / roots)],
        ]
    )
    return np.linalg.slogdet(matrix)


def count(left, right, depth_in_wavelength, halvings=3, **grating):
    """Of the modes with left < Re < right and Im below that depth. No anomaly may lie between left and right.

    Each side is halved at least so often: two sharp modes between neighbouring points would pass unseen.
    """

    def phase(wavelength):
        return determinant(wavelength, (left + right) / 2, **grating).sign

    def turning(start, end, first, last, level=0):
        step = np.angle(last / first)
        if level >= halvings and abs(step) < 0.5:
            return step
        middle = (start + end) / 2
        own = phase(middle)
        return turning(start, middle, first, own, level + 1) + turning(middle, end, own, last, level + 1)

    corners = [left - 0.02j, right - 0.02j, right + 1j * depth_in_wavelength, left + 1j * depth_in_wavelength]
    sides = zip(corners, corners[1:] + corners[:1], strict=True)
    return round(sum(turning(start, end, phase(start), phase(end)) for start, end in sides) / (2 * np.pi))
