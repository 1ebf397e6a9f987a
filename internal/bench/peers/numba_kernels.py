"""Compiled pieces of the Numba peers. An array has a row for each member, so that loops along cases use vectors."""

from collections.abc import Callable
from typing import cast

import numba
import numpy as np
from common import Counts, Floats

# So many cases are ordered at once, which keeps them in the nearest cache.
BLOCK = 64
FAMILIES = ["normal", "gamma:2", "t:5"]


def compiled[**Arguments, Result](function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Compile a function for speed. It keeps its signature."""
    return cast("Callable[Arguments, Result]", numba.njit(function, cache=True, fastmath=True, error_model="numpy"))


def network(size: int, wanted: range) -> Counts:
    """Return the comparisons of Batcher's merge exchange that the wanted places of the order depend on."""
    pairs: list[tuple[int, int]] = []
    top = p = 1 << (size - 1).bit_length() - 1
    while p:
        q, r, distance = top, 0, p
        while distance:
            pairs += [(i, i + distance) for i in range(size - distance) if i & p == r]
            distance, q, r = q - p, q // 2, p
        p //= 2
    needed, kept = set(wanted), []
    for pair in reversed(pairs):
        if needed.intersection(pair):
            needed.update(pair)
            kept.append(pair)
    return np.array(kept[::-1], np.int64)


@compiled
def draw(rng: np.random.Generator, family: int, z: Floats) -> None:
    """Fill a block with standardised values of one of FAMILIES."""
    flat = z.reshape(-1)
    if family == 0:
        for i in range(len(flat)):
            flat[i] = rng.standard_normal()
    elif family == 1:
        for i in range(len(flat)):
            flat[i] = (rng.standard_exponential() + rng.standard_exponential() - 2) * 0.5**0.5
    else:
        for i in range(len(flat)):
            flat[i] = rng.standard_t(5) * 0.6**0.5


@compiled
def order(z: Floats, pairs: Counts) -> None:
    """Apply a network to every case of a block."""
    for k in range(len(pairs)):
        low, high = z[pairs[k, 0]], z[pairs[k, 1]]
        for c in range(len(low)):
            a, b = low[c], high[c]
            low[c], high[c] = min(a, b), max(a, b)


@compiled
def count_below(members: Floats, y: Floats, rank: Counts) -> None:
    """Set each case's rank, from 0."""
    rank[:] = 0
    for m in range(len(members)):
        row = members[m]
        for c in range(len(y)):
            rank[c] += row[c] < y[c]


@compiled
def run_moments(w: Floats, edges: Counts) -> Floats:
    """Return, for each run of ranks, its share of them and its parts of the means of w0, w1, w0², w0·w1 and w1²."""
    moments = np.zeros((len(edges) - 1, 6))
    for run in range(len(moments)):
        for j in range(edges[run], edges[run + 1]):
            a, b = w[0, j], w[1, j]
            for i, term in enumerate((1.0, a, b, a * a, a * b, b * b)):
                moments[run, i] += term / w.shape[1]
    return moments


@compiled
def exchange(x: Floats, own: Floats, scores: Floats, moments: Floats, n: int, work: Floats) -> float:
    """Return the statistic of exchange:2 for the first n cases, in two strata cut at the mean.

    x has the criterion with the verification in each run of ranks, own the true one, and scores the two contrasts.
    """
    cut = 0.0
    for run in range(len(x)):
        row, total = x[run], 0.0
        for c in range(n):
            total += row[c]
        cut += moments[run, 0] * total / n
    # m is the mean over the ranks of the high stratum's contrasts. That of the low stratum is its negative.
    m0, m1, p00, p01, p11 = work[0], work[1], 0.0, 0.0, 0.0
    m0[:n], m1[:n] = 0, 0
    for run in range(len(x)):
        row, a, b, inside = x[run], moments[run, 1], moments[run, 2], 0.0
        for c in range(n):
            high = 1.0 if row[c] > cut else 0.0
            inside += high
            m0[c] += high * a
            m1[c] += high * b
        p00, p01, p11 = p00 + inside * moments[run, 3], p01 + inside * moments[run, 4], p11 + inside * moments[run, 5]
    w0, w1 = scores[0], scores[1]
    t0 = t1 = h0 = h1 = s00 = s01 = s11 = 0.0
    for c in range(n):
        high = 1.0 if own[c] > cut else 0.0
        t0, t1, h0, h1 = t0 + w0[c], t1 + w1[c], h0 + high * w0[c] - m0[c], h1 + high * w1[c] - m1[c]
        s00, s01, s11 = s00 + m0[c] * m0[c], s01 + m0[c] * m1[c], s11 + m1[c] * m1[c]
    # The totals t have the covariance n·I, and p with the high stratum's sums h. So the form parts into two of order 2.
    r0, r1 = h0 - (p00 * t0 + p01 * t1) / n, h1 - (p01 * t0 + p11 * t1) / n
    v00, v11 = p00 - s00 - (p00 * p00 + p01 * p01) / n, p11 - s11 - (p01 * p01 + p11 * p11) / n
    v01 = p01 - s01 - p01 * (p00 + p11) / n
    return (t0 * t0 + t1 * t1) / n + (v11 * r0 * r0 - 2 * v01 * r0 * r1 + v00 * r1 * r1) / (v00 * v11 - v01 * v01)


@compiled
def histograms(rank: Counts, criterion: Floats, ranks: int) -> Floats:
    """Return the rank histograms below and above the criterion's mean."""
    counts, cut = np.zeros((2, ranks)), criterion.mean()
    for c in range(len(rank)):
        counts[int(criterion[c] > cut), rank[c]] += 1
    return counts


@compiled
def pearson(counts: Floats) -> float:
    """Return Pearson's statistic, summed over the strata."""
    total = 0.0
    for stratum in counts:
        expected = stratum.mean()
        for count in stratum:
            total += (count - expected) ** 2 / expected
    return total


@compiled
def step(counts: Floats, edges: Counts) -> float:
    """Return G within the plateaus between the edges, summed over the strata."""
    total = 0.0
    for stratum in counts:
        for i in range(len(edges) - 1):
            plateau = stratum[edges[i] : edges[i + 1]]
            level = plateau.mean()
            for count in plateau:
                if count > 0:
                    total += 2 * count * np.log(count / level)
    return total


@compiled
def deviance(x: Floats, y: Floats) -> float:
    """Return the fall in deviance from a slope in a logistic regression. Four of Newton's steps settle it."""
    n, ones, x = len(x), float(y.sum()), x - x.mean()
    if ones in (0.0, float(n)):
        return 0.0
    a, b = np.log(ones / (n - ones)), 0.0
    level = a * ones + n * np.log(1 - ones / n)
    for _ in range(4):
        r0 = r1 = w0 = w1 = w2 = 0.0
        for c in range(n):
            p = 1 / (1 + np.exp(-a - b * x[c]))
            w = p - p * p
            r0, r1, w0, w1, w2 = r0 + y[c] - p, r1 + (y[c] - p) * x[c], w0 + w, w1 + w * x[c], w2 + w * x[c] * x[c]
        determinant = w0 * w2 - w1 * w1
        a, b = a + (w2 * r0 - w1 * r1) / determinant, b + (w0 * r1 - w1 * r0) / determinant
    fitted = 0.0
    for c in range(n):
        fitted += y[c] * (a + b * x[c]) - np.log(1 + np.exp(a + b * x[c]))
    return float(2 * (fitted - level))
