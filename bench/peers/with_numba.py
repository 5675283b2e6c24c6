"""Numba with fastmath, vectorised across paths. NumPy draws the normals, faster than Numba can."""

import numpy as np
from common import main
from numba import njit

rng = np.random.Generator(np.random.SFC64(1))


def ensemble(step, start, observe, size):
    def block(n, steps):
        x = np.repeat(np.array(start, dtype=float)[:, None], n, axis=1)
        following, z = np.empty_like(x), np.empty_like(x)
        for _ in range(steps):
            rng.standard_normal(out=z)
            step(x, following, z, 1 / steps)
            x, following = following, x
        return observe(x)

    return lambda paths, steps: np.concatenate([block(min(size, paths - first), steps) for first in range(0, paths, size)])


@njit(fastmath=True)
def gbm(x, out, z, h):
    r, sigma = 0.05, 0.2
    for p in range(x.shape[1]):
        dW = np.sqrt(h) * z[0, p]
        out[0, p] = x[0, p] * (1 + r * h + sigma * dW + sigma**2 / 2 * (dW * dW - h))


@njit(fastmath=True)
def heston(x, out, z, h):
    r, q, kappa, theta, xi, rho = 0.01, 0.02, 4.0, 0.25, 1.0, -0.5
    for p in range(x.shape[1]):
        v = max(x[1, p], 0.0)
        root = np.sqrt(v * h)
        out[0, p] = x[0, p] * (1 + (r - q) * h + root * z[0, p])
        out[1, p] = x[1, p] + kappa * (theta - v) * h + xi * root * (rho * z[0, p] + np.sqrt(1 - rho**2) * z[1, p])


@njit(fastmath=True)
def lorenz96(x, out, z, h):
    d, F, sigma = 40, 8.0, 0.1
    for i in range(d):
        ahead, here, behind, further = x[(i + 1) % d], x[i], x[i - 1], x[i - 2]
        for p in range(x.shape[1]):
            drift = (ahead[p] - further[p]) * behind[p] - here[p] + F
            out[i, p] = here[p] + drift * h + sigma * np.sqrt(h) * here[p] * z[i, p]


@njit(fastmath=True)
def washboard(x, out, z, h):
    tilt, sigma = 0.5, 0.6
    for p in range(x.shape[1]):
        y = x[0, p]
        drift = tilt - np.sin(y) + np.exp(-y * y) * np.cos(3 * y)
        out[0, p] = y + drift * h + sigma * np.exp(np.sin(2 * y) / 2) * np.sqrt(h) * z[0, p]


def call(r):
    return lambda x: np.exp(-r) * np.maximum(x[0] - 100, 0)


main(
    {
        "gbm": ensemble(gbm, [100], call(0.05), 8192),
        "heston": ensemble(heston, [100, 0.04], call(0.01), 8192),
        "lorenz96": ensemble(lorenz96, 8 + np.sin(np.arange(40)), lambda x: (x * x).sum(axis=0) / 80, 512),
        "washboard": ensemble(washboard, [0], lambda x: x[0], 8192),
    }
)
