"""The mean fair CRPS over ten spreads, in vectorised NumPy.

Arguments: members (at most 255), cases, replicates. Prints the seconds without start-up, and then each spread's mean.
A replicate is drawn and ordered once. Each spread then costs only a count and a look-up among the running sums.
"""

import sys
import time

import numpy as np
from common import generator
from numpy.typing import NDArray

SPREADS = np.linspace(0.6, 1.5, 10)


def scores(members: int, cases: int, replicates: int) -> NDArray[np.float64]:
    """Return the fair CRPS, by replicate and spread."""
    rng, found = generator(), np.empty((replicates, len(SPREADS)))
    # These weights of the ordered members give half their mean distance from each other.
    apart = (2 * np.arange(members) - members + 1) / (members * (members - 1))
    running, columns = np.zeros((members + 1, cases)), np.arange(cases)
    rank = np.empty((len(SPREADS), cases), np.uint8)
    for replicate in range(replicates):
        z = rng.standard_normal((cases, members))
        z.sort()
        z = z.T.copy()
        for k in range(members):
            np.add(running[k], z[k], out=running[k + 1])
        # To scale the members is to scale the verification the other way, and the score back again.
        y = rng.standard_normal(cases) / SPREADS[:, None]
        for row, scaled in zip(rank, y, strict=True):
            np.add.reduce((z < scaled).view(np.uint8), out=row)
        below = rank.astype(np.intp)
        distance = running[-1] - 2 * running.take(below * cases + columns) + (2 * below - members) * y
        sd = rng.uniform(1, 2, cases)  # the true mean cancels
        found[replicate] = SPREADS * (distance @ sd / members - apart @ z @ sd) / cases
    return found


def main() -> None:
    """Time the study."""
    members, cases, replicates = map(int, sys.argv[1:])
    scores(members, cases, 1)
    start = time.perf_counter()
    means = scores(members, cases, replicates).mean(axis=0)
    print(time.perf_counter() - start, *means)


if __name__ == "__main__":
    main()
