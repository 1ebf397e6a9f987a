"""What the peers share: the power surface's grid, the exchange test's contrasts, and the way to report."""

import time
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Counts = NDArray[np.int64]

LEVEL = 0.05
BIASES: Floats = np.linspace(0.02, 0.2, 10)


def generator() -> np.random.Generator:
    """Return NumPy's fastest generator, with a fixed seed."""
    return np.random.Generator(np.random.SFC64(1))


def lengths_up_to(cases: int) -> Counts:
    """Return the surface's ten archive lengths."""
    return np.arange(1, 11, dtype=np.int64) * (cases // 10)


def contrasts(ranks: int) -> Floats:
    """Return the slope and the convexity as two rows, each with a mean square of 1."""
    slope = np.arange(ranks) - (ranks - 1) / 2
    both = np.stack([slope, slope**2 - np.mean(slope**2)])
    return np.asarray(both / np.sqrt(np.mean(both**2, axis=1, keepdims=True)))


def report(work: Callable[[int], Counts], replicates: int) -> None:
    """Print the seconds that the replicates take, and then their rejections in the order of mcelab's table.

    One replicate runs first, so that neither compiling nor loading is timed.
    """
    work(1)
    start = time.perf_counter()
    rejections = work(replicates)
    print(time.perf_counter() - start, *rejections.ravel())
