"""The power surface and the workloads A to E, in Numba.

Arguments: workload, family, members, cases, replicates. Only what a criterion reads is ordered and scaled.
"""

import sys

import numpy as np
from common import BIASES, LEVEL, Counts, Floats, contrasts, generator, lengths_up_to, report
from numba_kernels import (
    BLOCK,
    FAMILIES,
    compiled,
    count_below,
    deviance,
    draw,
    exchange,
    histograms,
    network,
    order,
    pearson,
    run_moments,
    step,
)
from scipy.stats import chi2


@compiled
def medians(rng: np.random.Generator, family: int, members: int, cases: int, pairs: Counts) -> tuple[Counts, Floats]:
    """Return the ranks of one archive, and its ensembles' medians."""
    rank, median = np.empty(cases, np.int64), np.empty(cases)
    for first in range(0, cases, BLOCK):
        n = min(BLOCK, cases - first)
        z = np.empty((members + 1, n))
        draw(rng, family, z)
        count_below(z[:members], z[members], rank[first : first + n])
        order(z, pairs)
        for c in range(n):
            median[first + c] = 2 * rng.random() - 1 + (1 + rng.random()) * z[(members - 1) // 2, c]
    return rank, median


@compiled
def along_median(
    rng: np.random.Generator, family: int, members: int, cases: int, pairs: Counts, critical: Floats, replicates: int
) -> Counts:
    """Count the rejections of step along the median."""
    rejections, edges = np.zeros(1, np.int64), np.array([0, (members + 1) // 2, members + 1])
    for _ in range(replicates):
        rank, median = medians(rng, family, members, cases, pairs)
        rejections[0] += step(histograms(rank, median, members + 1), edges) >= critical[2 * (members - 1)]
    return rejections


@compiled
def short_archives(
    rng: np.random.Generator, members: int, cases: int, pairs: Counts, critical: Floats, replicates: int
) -> Counts:
    """Count the rejections of pearson and cep, without strata."""
    rejections, counts = np.zeros(2, np.int64), np.empty((1, members + 1))
    for _ in range(replicates):
        rank, median = medians(rng, 0, members, cases, pairs)
        counts[:] = 0
        for r in rank:
            counts[0, r] += 1
        rejections[0] += pearson(counts) >= critical[members]
        rejections[1] += deviance(median, (rank >= (members + 1) // 2).astype(np.float64)) >= critical[1]
    return rejections


@compiled
def fill_criteria(v: Floats, mean: Floats, sd: Floats, edges: list[Counts], x: list[Floats], first: int) -> None:
    """Set the five criteria of a block of ordered values, with the verification in each run of ranks."""
    ranks, n = v.shape
    members, centre, squares = ranks - 1, np.zeros(n), np.zeros(n)
    for j in range(ranks):
        for c in range(n):
            centre[c] += v[j, c] / ranks
            squares[c] += v[j, c] * v[j, c]
    for j in range(ranks):
        means, spreads = x[0][j, first:], x[1][j, first:]
        for c in range(n):
            rest = (ranks * centre[c] - v[j, c]) / members
            means[c] = mean[c] + sd[c] * rest
            spreads[c] = sd[c] * np.sqrt((squares[c] - v[j, c] * v[j, c] - members * rest * rest) / (members - 1))
    # The k-th member is value k, counted from 0, if the verification is below it, and else value k - 1.
    for run in range(2):
        x[2][run, first : first + n] = mean + sd * v[edges[2][1] - run]
    for gap in (3, 4):
        for run in range(3):
            x[gap][run, first : first + n] = sd * (v[edges[gap][2] - (run > 1)] - v[edges[gap][1] - (run > 0)])


@compiled
def five_criteria(
    rng: np.random.Generator, w: Floats, cases: int, pairs: Counts, critical: Floats, replicates: int
) -> Counts:
    """Count the rejections of pearson, step where it applies, and exchange:2, along mean, sd, median, iqr and range."""
    ranks, members = w.shape[1], w.shape[1] - 1
    edges = [
        np.arange(ranks + 1),
        np.arange(ranks + 1),
        np.array([0, ranks // 2, ranks]),
        np.array([0, (members + 3) // 4, (3 * members + 3) // 4, ranks]),
        np.array([0, 1, members, ranks]),
    ]
    x, moments = [np.empty((len(e) - 1, cases)) for e in edges], [run_moments(w, e) for e in edges]
    run_of = [np.searchsorted(e, np.arange(ranks), side="right") - 1 for e in edges]
    rank, own, scores, work = np.empty(cases, np.int64), np.empty(cases), np.empty((2, cases)), np.empty((2, cases))
    rejections = np.zeros(13, np.int64)
    for _ in range(replicates):
        for first in range(0, cases, BLOCK):
            n = min(BLOCK, cases - first)
            v = np.empty((ranks, n))
            draw(rng, 0, v)
            count_below(v[:members], v[members], rank[first : first + n])
            order(v, pairs)
            fill_criteria(v, 2 * rng.random(n) - 1, 1 + rng.random(n), edges, x, first)
        for c in range(cases):
            scores[0, c], scores[1, c] = w[0, rank[c]], w[1, rank[c]]
        row = 0
        for i in range(len(x)):
            values, runs = x[i], run_of[i]
            for c in range(cases):
                own[c] = values[runs[rank[c]], c]
            counts = histograms(rank, own, ranks)
            rejections[row] += pearson(counts) >= critical[2 * members]
            if len(values) < ranks:
                row += 1
                rejections[row] += step(counts, edges[i]) >= critical[2 * (ranks - len(values))]
            rejections[row + 1] += exchange(values, own, scores, moments[i], cases, work) >= critical[4]
            row += 2
    return rejections


@compiled
def surface(
    rng: np.random.Generator, w: Floats, lengths: Counts, pairs: Counts, critical: Floats, replicates: int
) -> Counts:
    """Count the rejections of exchange:2 along the median. One draw and one ordering serve every bias and length."""
    ranks, cases, flaws = w.shape[1], lengths[-1], len(BIASES)
    half, moments = ranks // 2, run_moments(w, np.array([0, ranks // 2, ranks]))
    x, own, scores = np.empty((flaws, 2, cases)), np.empty((flaws, cases)), np.empty((flaws, 2, cases))
    rejections, work = np.zeros((flaws, len(lengths)), np.int64), np.empty((2, cases))
    for _ in range(replicates):
        for first in range(0, cases, BLOCK):
            n = min(BLOCK, cases - first)
            z, rank, y = np.empty((ranks, n)), np.empty(n, np.int64), np.empty(n)
            draw(rng, 0, z)
            order(z, pairs)
            mean, sd = 2 * rng.random(n) - 1, 1 + rng.random(n)
            for f in range(flaws):
                # To bias the members is to move the verification the other way, and the median back again.
                for c in range(n):
                    y[c] = z[ranks - 1, c] - BIASES[f]
                count_below(z[: ranks - 1], y, rank)
                for c in range(n):
                    for run in range(2):
                        median = min(max(y[c], z[half - run - 1, c]), z[half - run, c])
                        x[f, run, first + c] = mean[c] + sd[c] * (BIASES[f] + median)
                    own[f, first + c] = x[f, int(rank[c] >= half), first + c]
                    scores[f, 0, first + c], scores[f, 1, first + c] = w[0, rank[c]], w[1, rank[c]]
        for f in range(flaws):
            for i in range(len(lengths)):
                rejections[f, i] += exchange(x[f], own[f], scores[f], moments, lengths[i], work) >= critical[4]
    return rejections


def main() -> None:
    """Time one workload."""
    workload, family = sys.argv[1], FAMILIES.index(sys.argv[2])
    members, cases, replicates = map(int, sys.argv[3:])
    ranks, middle, rng = members + 1, (members - 1) // 2, generator()
    w, critical = contrasts(ranks), chi2.isf(LEVEL, np.arange(2 * ranks))
    median, three = network(members, range(middle, middle + 1)), network(members, range(middle - 1, middle + 2))
    whole = network(ranks, range(ranks))
    work = {
        "step": lambda n: along_median(rng, family, members, cases, median, critical, n),
        "five": lambda n: five_criteria(rng, w, cases, whole, critical, n),
        "short": lambda n: short_archives(rng, members, cases, median, critical, n),
        "surface": lambda n: surface(rng, w, lengths_up_to(cases), three, critical, n),
    }
    report(work[workload], replicates)


if __name__ == "__main__":
    main()
