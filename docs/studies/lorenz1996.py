"""A perfect ensemble in the model of Lorenz (1996): 36 variables on a circle, with the forcing 8."""

import numpy as np
from numpy.typing import NDArray


def tendency(x: NDArray[np.float64]) -> NDArray[np.float64]:
    ring: NDArray[np.float64] = np.concatenate([x[-2:], x, x[:1]])
    return (ring[3:] - ring[:-3]) * ring[1:-2] - x + 8  # (x[i + 1] − x[i − 2])·x[i − 1] − x[i] + 8


def advance(x: NDArray[np.float64], days: int) -> NDArray[np.float64]:
    dt = 0.05  # One Runge–Kutta step stands for six hours.
    for _ in range(4 * days):
        a = tendency(x)
        b = tendency(x + dt / 2 * a)
        c = tendency(x + dt / 2 * b)
        x = x + dt / 6 * (a + 2 * b + 2 * c + tendency(x + dt * c))
    return x


def world(n: int, k: int, days: int = 5) -> dict[str, object]:
    rng = np.random.default_rng()
    # Each case has a run of its own to reach the attractor, so the cases are independent.
    analysis = advance(rng.normal(2, 4, (36, n)), 25)
    # The truth and the k members all start from the analysis, each with its own error. We observe one variable.
    runs = np.column_stack([advance(rng.normal(analysis, 0.5), days)[0] for _ in range(k + 1)])
    return {"obs": runs[:, 0], "ens": runs[:, 1:], "consistent": True}
