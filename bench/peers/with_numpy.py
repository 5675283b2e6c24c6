"""NumPy at its best: its fastest generator, blocks that stay in cache, and arithmetic in place."""

import numpy as np
from common import main

rng = np.random.Generator(np.random.SFC64(1))


def in_blocks(block, size):
    return lambda paths, steps: np.concatenate(
        [block(min(size, paths - first), steps, 1 / steps) for first in range(0, paths, size)]
    )


def gbm(n, steps, h, r=0.05, sigma=0.2):
    S, z, factor = np.full(n, 100.0), np.empty(n), np.empty(n)
    for _ in range(steps):
        rng.standard_normal(out=z)
        np.multiply(z, sigma**2 * h / 2, out=factor)
        factor += sigma * h**0.5
        factor *= z
        factor += 1 + (r - sigma**2 / 2) * h
        S *= factor
    return np.exp(-r) * np.maximum(S - 100, 0)


def merton(n, steps, h, r=0.05, sigma=0.2, rate=1, m=-0.1, s=0.15):
    """Draws how many jumps a block has in a step, and then which paths they hit."""
    S, z, factor = np.full(n, 100.0), np.empty(n), np.empty(n)
    drift = r - rate * (np.exp(m + s**2 / 2) - 1)
    for _ in range(steps):
        rng.standard_normal(out=z)
        np.multiply(z, sigma**2 * h / 2, out=factor)
        factor += sigma * h**0.5
        factor *= z
        factor += 1 + (drift - sigma**2 / 2) * h
        S *= factor
        count = rng.poisson(n * rate * h)
        np.multiply.at(S, rng.integers(n, size=count), np.exp(rng.normal(m, s, count)))
    return np.exp(-r) * np.maximum(S - 100, 0)


def heston(n, steps, h, r=0.01, q=0.02, kappa=4, theta=0.25, xi=1, rho=-0.5):
    S, v = np.full(n, 100.0), np.full(n, 0.04)
    z, clipped, root, zero = np.empty((2, n)), np.empty(n), np.empty(n), np.zeros(n)
    z1, z2 = z
    for _ in range(steps):
        rng.standard_normal(out=z)
        np.maximum(v, zero, out=clipped)
        np.sqrt(clipped, out=root)
        z *= root
        clipped *= -kappa * h
        v += clipped
        v += kappa * theta * h
        z2 *= xi * ((1 - rho**2) * h) ** 0.5
        v += z2
        np.multiply(z1, xi * rho * h**0.5, out=z2)
        v += z2
        z1 *= h**0.5
        z1 += 1 + (r - q) * h
        S *= z1
    return np.exp(-r) * np.maximum(S - 100, 0)


def lorenz96(n, steps, h, d=40, F=8, sigma=0.1):
    padded = np.empty((d + 3, n))
    x, z, a = padded[2:-1], np.empty((d, n)), np.empty((d, n))
    x[:] = (F + np.sin(np.arange(d)))[:, None]
    for _ in range(steps):
        padded[:2], padded[-1] = x[-2:], x[0]
        rng.standard_normal(out=z)
        np.subtract(padded[3:], padded[:-3], out=a)
        a *= padded[1:-2]
        a += F
        a *= h
        z *= sigma * h**0.5
        z += 1 - h
        x *= z
        x += a
    return (x * x).sum(axis=0) / 80


def washboard(n, steps, h, tilt=0.5, sigma=0.6):
    x, z = np.zeros(n), np.empty(n)
    for _ in range(steps):
        rng.standard_normal(out=z)
        z *= np.exp(0.5 * np.sin(2 * x))
        z *= sigma * h**0.5
        x += h * (tilt - np.sin(x) + np.exp(-x * x) * np.cos(3 * x))
        x += z
    return x


main(
    {
        "gbm": in_blocks(gbm, 8192),
        "merton": in_blocks(merton, 8192),
        "heston": in_blocks(heston, 8192),
        "lorenz96": in_blocks(lorenz96, 512),
        "washboard": in_blocks(washboard, 8192),
    }
)
