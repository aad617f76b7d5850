"""Draws random deviates in single precision, several times more quickly than NumPy does."""

import numpy as np

from analytics.arrays import Floats, floats


def normals(rng: np.random.Generator, shape: tuple[int, int]) -> Floats:
    """Draw standard normals by Box and Muller's method.

    None lies beyond 5.8, as about one in a hundred million should.
    """
    logs, angles = _polar(rng, (shape[0], (shape[1] + 1) // 2))
    radii = np.sqrt(-2 * logs)
    return floats(np.hstack([radii * np.cos(angles), radii * np.sin(angles)])[:, : shape[1]])


def students_t(rng: np.random.Generator, freedom: float, shape: tuple[int, int]) -> Floats:
    """Draw from Student's t by Bailey's method.

    It follows Bailey, "Polar Generation of Random Variates with the t-Distribution".
    """
    logs, angles = _polar(rng, shape)
    return floats(np.sqrt(freedom * (np.exp(-2 / freedom * logs) - 1)) * np.cos(angles))


def _polar(rng: np.random.Generator, shape: tuple[int, int]) -> tuple[Floats, Floats]:
    first, second = rng.random((2, *shape), dtype=np.float32)
    return np.log(1 - first), second * np.float32(2 * np.pi)
