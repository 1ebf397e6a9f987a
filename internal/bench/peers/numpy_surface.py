"""The power surface of exchange:2 along the median, in vectorised NumPy.

Arguments: members (an odd number), the longest archive's cases, replicates.
A replicate is drawn and ordered once, for all ten biases and all ten lengths.
"""

import sys

import numpy as np
from common import BIASES, LEVEL, Counts, contrasts, generator, lengths_up_to, report
from scipy.stats import chi2


def surface(members: int, cases: int, replicates: int) -> Counts:
    """Return the rejections, by bias and length."""
    rng, ranks, half, lengths = generator(), members + 1, (members + 1) // 2, lengths_up_to(cases)
    w, critical, cells = contrasts(ranks), chi2.isf(LEVEL, 4), (len(BIASES), len(lengths))
    # The mean of the contrasts over the ranks below the median, and their mean products below it and above it.
    lean = w[:, :half].sum(axis=1) / ranks
    below, above = (part @ part.T / ranks for part in (w[:, :half], w[:, half:]))
    rejections, rank = np.zeros(cells, np.int64), np.empty((len(BIASES), cases), np.uint8)
    sums, inside, v = np.empty((*cells, 2)), np.empty((2, *cells)), np.empty((*cells, 4, 4))
    for _ in range(replicates):
        z = rng.standard_normal((cases, members))
        z.sort()
        z = z.T.copy()
        # To bias the members is to move the verification the other way, and the median back again.
        y = rng.standard_normal(cases) - BIASES[:, None]
        for row, shifted in zip(rank, y, strict=True):
            np.add.reduce((z < shifted).view(np.uint8), out=row)
        sd = rng.uniform(1, 2, cases)
        centre = rng.uniform(-1, 1, cases) + sd * BIASES[:, None]
        # The median if the verification were among the lower half of the values, and among the upper half.
        medians = np.stack([np.minimum(np.maximum(y, z[k - 1]), z[k]) for k in (half, half - 1)])
        medians *= sd
        medians += centre
        own, scores = np.where(rank < half, medians[0], medians[1]), w.T.take(rank, axis=0)
        cuts = medians.reshape(2, *cells, -1).sum(axis=(0, 3)).cumsum(axis=1) / (2 * lengths)
        for i, n in enumerate(lengths):
            cut = cuts[:, i, None]
            inside[..., i] = np.add.reduce((medians[..., :n] > cut).view(np.uint8), axis=2, dtype=np.int32)
            sums[:, i] = ((own[:, None, :n] > cut[:, None]).astype(float) @ scores[:, :n])[:, 0]
        crossing = (inside[0] - inside[1])[..., None]
        high = sums - crossing * lean
        total = (np.ones(lengths[0]) @ scores.reshape(*cells, -1, 2)).cumsum(axis=1)
        d = np.concatenate([total - high, high], axis=2)
        shared = crossing[..., None] * np.outer(lean, lean)
        products = inside[0, ..., None, None] * below + inside[1, ..., None, None] * above
        v[..., :2, :2] = lengths[:, None, None] * np.eye(2) - products - shared
        v[..., 2:, 2:] = products - shared
        v[..., :2, 2:] = v[..., 2:, :2] = shared
        rejections += np.vecdot(d, np.linalg.solve(v, d[..., None])[..., 0]) >= critical
    return rejections


def main() -> None:
    """Time the surface."""
    members, cases, replicates = map(int, sys.argv[1:])
    report(lambda n: surface(members, cases, n), replicates)


if __name__ == "__main__":
    main()
