"""The power of the Diebold-Mariano test of the fair CRPS, for a biased system and a perfect one, in vectorised NumPy.

Arguments: members, cases, replicates. The world is fixed, and the bias 0.3.
"""

import sys

import numpy as np
from common import LEVEL, Counts, generator, report
from scipy.stats import t as student

BIAS = 0.3


def rejections(members: int, cases: int, replicates: int) -> Counts:
    """Count the replicates that reject. One replicate fits the cache, and every array is reused."""
    rng, critical = generator(), student.isf(LEVEL / 2, cases - 1)
    # These weights of the ordered members give half their mean distance from each other.
    apart = (2 * np.arange(members) - members + 1) / (members * (members - 1))
    share = np.full(members, 1 / members)
    z, shift = np.empty((2, cases, members)), np.array([[BIAS], [0]])
    count = 0
    for _ in range(replicates):
        rng.standard_normal(out=z)
        z.sort()
        pairs = z @ apart
        # To shift the members is to shift the verification the other way.
        z -= (rng.standard_normal(cases) - shift)[:, :, None]
        scores = np.abs(z, out=z) @ share - pairs
        d = scores[0] - scores[1]
        total = d.sum()
        count += total * total * (cases - 1) > critical**2 * (cases * (d @ d) - total * total)
    return np.array([count], np.int64)


def main() -> None:
    """Time the study."""
    members, cases, replicates = map(int, sys.argv[1:])
    report(lambda n: rejections(members, cases, n), replicates)


if __name__ == "__main__":
    main()
