"""Euler steps on a bilinear surface in Numba. The row for each time is interpolated once, and shared by all paths."""

import numpy as np
from common import main
from numba import njit

rng = np.random.Generator(np.random.SFC64(1))
TIMES = np.linspace(0, 2, 200)
BLOCK = 8192


@njit(fastmath=True)
def even(S, z, spots, row, root):
    first, last, scale = spots[0], spots[-1], 1 / (spots[1] - spots[0])
    for p in range(S.size):
        u = (min(max(S[p], first), last) - first) * scale
        n = min(int(u), spots.size - 2)
        S[p] *= 1 + (row[n] + (u - n) * (row[n + 1] - row[n])) * root * z[p]


@njit(fastmath=True)
def uneven(S, z, spots, row, root):
    """Equal buckets find the interval, several times sooner than a bisection."""
    first, last = spots[0], spots[-1]
    scale = 1 / np.diff(spots).min()
    earliest = np.searchsorted(spots, first + np.arange(int((last - first) * scale) + 1) / scale, side="right") - 1
    slopes = np.diff(row) / np.diff(spots)
    for p in range(S.size):
        x = min(max(S[p], first), last)
        n = min(earliest[int((x - first) * scale)], spots.size - 2)
        n = min(n + (spots[n + 1] <= x), spots.size - 2)
        S[p] *= 1 + (row[n] + (x - spots[n]) * slopes[n]) * root * z[p]


def ensemble(step, spots):
    surface = 0.2 + 0.1 * np.log(spots / 100) ** 2 - 0.02 * TIMES[:, None]

    def simulate(paths, steps):
        place = np.arange(steps) / steps / TIMES[1]
        below = place.astype(int)
        rows = surface[below] + (place - below)[:, None] * (surface[below + 1] - surface[below])
        S = np.full(paths, 100.0)
        for first in range(0, paths, BLOCK):
            block = S[first : first + BLOCK]
            z = np.empty_like(block)
            for row in rows:
                rng.standard_normal(out=z)
                step(block, z, spots, row, steps**-0.5)
        return np.maximum(S - 100, 0)

    return simulate


main(
    {
        "even": ensemble(even, 20 + 2.0 * np.arange(200)),
        "uneven": ensemble(uneven, 100 * np.exp(np.linspace(-1.5, 1.5, 200))),
    }
)
