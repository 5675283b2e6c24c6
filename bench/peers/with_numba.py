"""Numba with fastmath, vectorised across paths, or across sites where a path is large."""

from common import main  # isort: skip

import os
from functools import partial

import numpy as np
from numba import njit

kernel = njit(fastmath=True, error_model="numpy")

# Normals take most of the time, so the race shows both the library's and ones written for speed.
if os.environ.get("NORMALS") == "library":
    seed = np.random.Generator(np.random.SFC64(1))

    @kernel
    def fill_normals(generator, z):
        for i in range(z.size):
            z[i] = generator.standard_normal()

else:
    from ziggurat import fill_normals

    seed = np.random.SFC64(1).state["state"]["state"]


def ensemble(step, start, observe, size):
    def block(n, steps):
        x = np.repeat(np.array(start, dtype=float)[:, None], n, axis=1)
        following, z = np.empty_like(x), np.empty_like(x)
        flat = z.ravel()
        for _ in range(steps):
            fill_normals(seed, flat)
            step(x, following, z, 1 / steps)
            x, following = following, x
        return observe(x)

    return lambda paths, steps: np.concatenate([block(min(size, paths - first), steps) for first in range(0, paths, size)])


def one_by_one(path):
    return lambda paths, steps: np.array([path(seed, steps, 1 / steps) for _ in range(paths)])


@kernel
def gbm(x, out, z, h, r):
    sigma = 0.2
    for p in range(x.shape[1]):
        dW = np.sqrt(h) * z[0, p]
        out[0, p] = x[0, p] * (1 + r * h + sigma * dW + sigma**2 / 2 * (dW * dW - h))


def merton(x, out, z, h, r=0.05, rate=1, m=-0.1, s=0.15):
    """Draws how many jumps a block has in a step, and then which paths they hit."""
    gbm(x, out, z, h, r - rate * (np.exp(m + s**2 / 2) - 1))
    jump(out[0], rate * h, m, s)


@kernel
def jump(S, chance, m, s):
    for _ in range(np.random.poisson(S.size * chance)):
        S[np.random.randint(S.size)] *= np.exp(np.random.normal(m, s))


@kernel
def heston(x, out, z, h):
    r, q, kappa, theta, xi, rho = 0.01, 0.02, 4.0, 0.25, 1.0, -0.5
    for p in range(x.shape[1]):
        v = max(x[1, p], 0.0)
        root = np.sqrt(v * h)
        out[0, p] = x[0, p] * (1 + (r - q) * h + root * z[0, p])
        out[1, p] = x[1, p] + kappa * (theta - v) * h + xi * root * (rho * z[0, p] + np.sqrt(1 - rho**2) * z[1, p])


@kernel
def lorenz96(x, out, z, h):
    d, F, sigma = 40, 8.0, 0.1
    for i in range(d):
        ahead, here, behind, further = x[(i + 1) % d], x[i], x[i - 1], x[i - 2]
        for p in range(x.shape[1]):
            drift = (ahead[p] - further[p]) * behind[p] - here[p] + F
            out[i, p] = here[p] + drift * h + sigma * np.sqrt(h) * here[p] * z[i, p]


@kernel
def washboard(x, out, z, h):
    """The multiple angles come from one sine and cosine."""
    tilt, sigma = 0.5, 0.6
    for p in range(x.shape[1]):
        y = x[0, p]
        sin, cos = np.sin(y), np.cos(y)
        drift = tilt - sin + np.exp(-y * y) * cos * (1 - 4 * sin * sin)
        out[0, p] = y + drift * h + sigma * np.exp(sin * cos) * np.sqrt(h) * z[0, p]


def basket(paths, steps, d=50, r=0.03):
    from scipy.linalg.blas import dtrmm  # Only this workload needs SciPy.

    i = np.arange(d)
    upper = (np.linalg.cholesky(0.3 + 0.7 * np.exp(-abs(i - i[:, None]) / 5)) * (0.15 + 0.2 * i / d)[:, None]).T

    def step(x, out, z, h):
        grow(x, out, dtrmm(h**0.5, upper, z.T, side=1, overwrite_b=True).T, 1 + r * h)

    return ensemble(step, [100] * d, lambda x: call(r)([x.mean(axis=0)]), 256)(paths, steps)


@kernel
def grow(x, out, shocks, growth):
    for i in range(x.shape[0]):
        for p in range(x.shape[1]):
            out[i, p] = x[i, p] * (growth + shocks[i, p])


@kernel
def ring(seed, steps, h):
    """Copies of the ends stand in for a modulo, and the normals come in pieces that stay in cache."""
    d, piece = 100000, 1000
    x, out, z = np.empty(d + 3), np.empty(d + 3), np.empty(piece)
    x[2:-1] = 8 + np.sin(np.arange(d))
    for _ in range(steps):
        x[0], x[1], x[-1] = x[-3], x[-2], x[2]
        for first in range(0, d, piece):
            fill_normals(seed, z)
            old, new = x[first:], out[first + 2 :]
            for i in range(piece):
                drift = (old[i + 3] - old[i]) * old[i + 1] - old[i + 2] + 8
                new[i] = old[i + 2] + drift * h + 0.1 * np.sqrt(h) * old[i + 2] * z[i]
        x, out = out, x
    return (x[2:-1] ** 2).mean() / 2


@kernel
def field(seed, steps, h):
    d = 256
    u, out, z = np.zeros((d, d + 2)), np.empty((d, d + 2)), np.empty(d)
    for _ in range(steps):
        for i in range(d):
            fill_normals(seed, z)
            above, row, below, new = u[i - 1], u[i], u[(i + 1) % d], out[i]
            for j in range(1, d + 1):
                drift = above[j] + below[j] + row[j - 1] + row[j + 1] - 5 * row[j] - row[j] ** 3
                new[j] = row[j] + drift * h + np.sqrt(h) * z[j - 1]
            new[0], new[-1] = new[d], new[1]
        u, out = out, u
    return (u[:, 1:-1] ** 2).mean()


@kernel
def pairs(seed, steps, h):
    """Each pair is visited once, and pushes both ways."""
    d = 256
    x, y = 3 * np.sin(np.arange(d)), 3 * np.cos(2 * np.arange(d))
    fx, fy, z = np.empty(d), np.empty(d), np.empty(2 * d)
    for _ in range(steps):
        for i in range(d):
            xi, yi, sx, sy = x[i], y[i], 0.0, 0.0
            for j in range(i):
                dx, dy = xi - x[j], yi - y[j]
                push = 1 / (0.1 + dx * dx + dy * dy)
                sx += dx * push
                sy += dy * push
                fx[j] -= dx * push
                fy[j] -= dy * push
            fx[i], fy[i] = sx, sy
        fill_normals(seed, z)
        for i in range(d):
            x[i] += (fx[i] / d - x[i]) * h + 0.5 * np.sqrt(h) * z[i]
            y[i] += (fy[i] / d - y[i]) * h + 0.5 * np.sqrt(h) * z[d + i]
    return (x * x + y * y).mean()


def call(r):
    return lambda x: np.exp(-r) * np.maximum(x[0] - 100, 0)


njit(lambda: np.random.seed(1))()  # Numba's own generator, which draws the jumps.
main(
    {
        "gbm": ensemble(partial(gbm, r=0.05), [100], call(0.05), 8192),
        "merton": ensemble(merton, [100], call(0.05), 8192),
        "heston": ensemble(heston, [100, 0.04], call(0.01), 8192),
        "lorenz96": ensemble(lorenz96, 8 + np.sin(np.arange(40)), lambda x: (x * x).sum(axis=0) / 80, 256),
        "washboard": ensemble(washboard, [0], lambda x: x[0], 8192),
        "basket": basket,
        "ring": one_by_one(ring),
        "field": one_by_one(field),
        "pairs": one_by_one(pairs),
    }
)
