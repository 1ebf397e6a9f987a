"""The work of `mcelab calibrate --strata median --tests step`, in vectorised NumPy.

Arguments: members, cases, replicates. Prints the rejections and the seconds, without start-up.
"""
import sys
import time

import numpy as np
from scipy.special import xlogy
from scipy.stats import chi2

members, cases, replicates = map(int, sys.argv[1:])
ranks, k = members + 1, (members + 1) // 2
critical = chi2.isf(0.05, 2 * (ranks - 2))
rng = np.random.Generator(np.random.SFC64(1))
# Batches that stay in the cache are the fastest.
batch = max(1, 120_000 // (cases * ranks))

start, rejections = time.perf_counter(), 0
for done in range(0, replicates, batch):
    n = min(batch, replicates - done)
    # Ranks and order do not change with location and scale, so only the median is scaled.
    z = rng.standard_normal((members, n, cases))
    rank = (z < rng.standard_normal((n, cases))).sum(axis=0, dtype=np.int16)
    if members <= 25:
        # Few members: a pass of bubble sort for each of the largest, across all cases at once.
        z = list(z)
        for top in range(members - 1, k - 2, -1):
            for i in range(top):
                z[i], z[i + 1] = np.minimum(z[i], z[i + 1]), np.maximum(z[i], z[i + 1], out=z[i + 1])
        middle = z[k - 1]
    else:
        middle = np.partition(z, k - 1, axis=0)[k - 1]
    median = rng.uniform(-1, 1, (n, cases)) + rng.uniform(1, 2, (n, cases)) * middle
    stratum = median > median.mean(axis=1, keepdims=True)
    cell = (2 * np.arange(n)[:, None] + stratum) * ranks + rank
    counts = np.bincount(cell.ravel(), minlength=2 * n * ranks).reshape(n, 2, ranks)
    g = sum(2 * xlogy(c, c / c.mean(axis=2, keepdims=True)).sum(axis=(1, 2)) for c in (counts[..., :k], counts[..., k:]))
    rejections += int((g >= critical).sum())
print(rejections, time.perf_counter() - start)
