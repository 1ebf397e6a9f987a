"""The benchmark's workloads in vectorised NumPy.

Arguments: workload, family, members, cases, replicates. Prints the seconds without start-up,
then the rejections in the order of mcelab's table. Ranks and order do not change
with location and scale, so only what a criterion reads is scaled.
"""
import sys
import time

import numpy as np
from scipy.special import xlogy
from scipy.stats import chi2

workload, family = sys.argv[1:3]
K, N, replicates = map(int, sys.argv[3:])
J, MIDDLE = K + 1, (K + 1) // 2
rng = np.random.Generator(np.random.SFC64(1))
CRITICAL = chi2.isf(0.05, np.arange(2 * J))

# Each family's draws, and the shift and factor that standardise them.
draw, shift, factor = {
    "normal": (rng.standard_normal, 0, 1),
    "gamma:2": (lambda shape: rng.standard_gamma(2, shape), 2, 0.5**0.5),
    "t:5": (lambda shape: rng.standard_t(5, shape), 0, 0.6**0.5),
}[family]


def medians(n):
    """Returns the ranks of n archives, and their medians in the world's units."""
    if K <= 25:
        z = draw((K, n, N))
        rank = (z < draw((n, N))).sum(axis=0, dtype=np.int16)
        # Few members: a pass of bubble sort for each of the largest, across all cases at once.
        z = list(z)
        for top in range(K - 1, MIDDLE - 2, -1):
            for i in range(top):
                z[i], z[i + 1] = np.minimum(z[i], z[i + 1]), np.maximum(z[i], z[i + 1], out=z[i + 1])
        middle = z[MIDDLE - 1]
    else:
        z = draw((n, N, K))
        rank = np.count_nonzero(z < draw((n, N, 1)), axis=2)
        z.partition(MIDDLE - 1)
        middle = z[..., MIDDLE - 1]
    return rank, rng.uniform(-1, 1, (n, N)) + rng.uniform(factor, 2 * factor, (n, N)) * (middle - shift if shift else middle)


def histograms(rank, high):
    n = len(rank)
    cell = (2 * np.arange(n)[:, None] + high) * J + rank
    return np.bincount(cell.ravel(), minlength=2 * n * J).reshape(n, 2, J)


def pearson(counts):
    expected = counts.mean(axis=-1, keepdims=True)
    return ((counts - expected) ** 2 / expected).sum(axis=(1, 2)) >= CRITICAL[counts.shape[1] * K]


def step(counts, steps):
    g = sum(2 * xlogy(c, c / c.mean(axis=2, keepdims=True)).sum(axis=(1, 2)) for c in np.split(counts, steps, axis=2))
    return g >= CRITICAL[2 * (K - len(steps))]


def median_step(n):
    rank, median = medians(n)
    return [step(histograms(rank, median > median.mean(axis=1, keepdims=True)), [MIDDLE]).sum()]


W = np.linalg.qr(np.vander(np.arange(J) - K / 2, 3, increasing=True))[0][:, 1:]


def exchange(x, edges, rank, run):
    """x has the criterion with the verification in each run of ranks."""
    widths = np.diff(edges)
    high = (x > x.sum(axis=0) @ widths / (N * J)).astype(float)
    mean = high @ np.add.reduceat(W, edges[:-1]) / J  # the low stratum's is its negative
    own, inside = high[np.arange(N), run], np.repeat(high.sum(axis=0), widths)
    d = own @ W[rank] - mean.sum(axis=0)
    d, m = np.concatenate([W[rank].sum(axis=0) - d, d]), mean.T @ mean
    v = np.block([[(W.T * (N - inside)) @ W / J - m, m], [m, (W.T * inside) @ W / J - m]])
    return d @ np.linalg.solve(v, d) >= CRITICAL[4]


def five_criteria(_):
    v = draw((N, J))
    rank = np.count_nonzero(v[:, 1:] < v[:, :1], axis=1)
    v.sort()
    mu, sigma, centre = rng.uniform(-1, 1, (N, 1)), rng.uniform(1, 2, (N, 1)), v.mean(axis=1, keepdims=True)
    deviation = v - centre
    square = deviation * deviation
    criteria = [
        (mu + sigma * centre - sigma / K * deviation, None),
        (sigma * (J / K / (K - 1)) ** 0.5 * np.sqrt(square.sum(axis=1, keepdims=True) * (K / J) - square), None),
        (mu + sigma * v[:, [MIDDLE, MIDDLE - 1]], [MIDDLE]),
    ]
    for a, b in (-(-K // 4), -(-3 * K // 4)), (1, K):
        criteria.append((sigma * (v[:, [b, b, b - 1]] - v[:, [a, a - 1, a - 1]]), [a, b]))
    rejections = []
    for x, steps in criteria:
        edges, run = (np.arange(J + 1), rank) if steps is None else (np.array([0, *steps, J]), np.searchsorted(steps, rank, "right"))
        own = x[np.arange(N), run]
        counts = histograms(rank[None], own > own.mean())
        rejections += [*pearson(counts), *(step(counts, steps) if steps else []), exchange(x, edges, rank, run)]
    return rejections


def short_archives(n):
    rank, x = medians(n)
    counts = np.bincount((np.arange(n)[:, None] * J + rank).ravel(), minlength=n * J).reshape(n, 1, J)
    # Newton's method for all the logistic fits at once. Four steps settle the deviance.
    y, x = (rank >= MIDDLE).astype(float), x - x.mean(axis=1, keepdims=True)
    ones, moment, square = y.sum(axis=1), np.einsum("ij,ij->i", y, x), x * x
    a, b = np.log(ones / (N - ones)), np.zeros(n)
    for _ in range(4):
        p = 1 / (1 + np.exp(-a[:, None] - b[:, None] * x))
        w = p - p * p
        r0, r1 = ones - p.sum(axis=1), moment - np.einsum("ij,ij->i", p, x)
        w0, w1, w2 = w.sum(axis=1), np.einsum("ij,ij->i", w, x), np.einsum("ij,ij->i", w, square)
        determinant = w0 * w2 - w1 * w1
        a, b = a + (w2 * r0 - w1 * r1) / determinant, b + (w0 * r1 - w1 * r0) / determinant
    fitted = a * ones + b * moment - np.log(1 + np.exp(a[:, None] + b[:, None] * x)).sum(axis=1)
    level = xlogy(ones, ones / N) + xlogy(N - ones, 1 - ones / N)
    return [pearson(counts).sum(), (2 * (fitted - level) >= CRITICAL[1]).sum()]


def swapped_pearson(_):
    """Pearson's test along the median with 999 swaps. Each case's two possible medians are known before the first."""
    v = draw((N, J))
    own = np.count_nonzero(v[:, 1:] < v[:, :1], axis=1).astype(np.int8)
    v.sort()
    lower, upper = (rng.uniform(-1, 1, (N, 1)) + rng.uniform(1, 2, (N, 1)) * v[:, [MIDDLE - 1, MIDDLE]]).T.copy()
    statistics = []
    for part in range(20):
        rank = rng.integers(J, size=(50, N), dtype=np.int8)
        if part == 0:
            rank[0] = own
        median = lower + (rank < MIDDLE) * (upper - lower)
        counts = histograms(rank, median > median.mean(axis=1, keepdims=True))
        expected = counts.mean(axis=-1, keepdims=True)
        statistics.append(((counts - expected) ** 2 / expected).sum(axis=(1, 2)))
    statistics = np.concatenate(statistics)
    return [np.count_nonzero(statistics >= statistics[0]) <= 50]


# Batches that stay in the cache are the fastest.
work = {"step": median_step, "five": five_criteria, "short": short_archives, "swap": swapped_pearson}[workload]
batch = 1 if workload in ("five", "swap") else max(1, 120_000 // (N * J))
start, total = time.perf_counter(), 0
for done in range(0, replicates, batch):
    total = total + np.array(work(min(batch, replicates - done)), dtype=int)
print(time.perf_counter() - start, *total)
