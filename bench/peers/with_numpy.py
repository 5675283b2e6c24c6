"""NumPy at its best: its fastest generator, blocks that stay in cache, and arithmetic in place."""

from common import main  # isort: skip

import numpy as np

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
    return (x * x).mean(axis=0) / 2


def washboard(n, steps, h, tilt=0.5, sigma=0.6):
    """The multiple angles come from one sine and cosine."""
    x, z = np.zeros(n), np.empty(n)
    for _ in range(steps):
        rng.standard_normal(out=z)
        sin, cos = np.sin(x), np.cos(x)
        z *= np.exp(sin * cos)
        z *= sigma * h**0.5
        x += h * (tilt - sin + np.exp(-x * x) * cos * (1 - 4 * sin * sin))
        x += z
    return x


def basket(n, steps, h, d=50, r=0.03):
    from scipy.linalg.blas import dtrmm  # Only this workload needs SciPy.

    i = np.arange(d)
    upper = (np.linalg.cholesky(0.3 + 0.7 * np.exp(-abs(i - i[:, None]) / 5)) * (0.15 + 0.2 * i / d)[:, None]).T
    S, z = np.full((d, n), 100.0), np.empty((d, n))
    for _ in range(steps):
        rng.standard_normal(out=z)
        factor = dtrmm(h**0.5, upper, z.T, side=1, overwrite_b=True).T
        factor += 1 + r * h
        S *= factor
    return np.exp(-r) * np.maximum(S.mean(axis=0) - 100, 0)


def field(_, steps, h, d=256):
    """One path, in a padded grid. Its rows lie end to end, so that every operand is contiguous."""
    w = d + 2
    grid, a, z = np.zeros((w, w)), np.empty(d * w), np.empty(d * w)
    flat = grid.ravel()
    u = flat[w:-w]
    for _ in range(steps):
        grid[0], grid[-1] = grid[-2], grid[1]
        grid[:, 0], grid[:, -1] = grid[:, -2], grid[:, 1]
        np.multiply(u, u, out=a)
        np.subtract(1 / h - 5, a, out=a)
        a *= u
        for shift in (-w, -1, 1, w):
            a += flat[w + shift :][: d * w]
        np.multiply(a, h, out=u)
        rng.standard_normal(out=z)
        z *= h**0.5
        u += z
    return [(grid[1:-1, 1:-1] ** 2).mean()]


def pairs(_, steps, h, d=256):
    """One path. A matrix product gives the squared distances, and another the sums over j."""
    left, right, push = np.ones((4, d)), np.ones((4, d)), np.empty((d, d))
    x = left[:2]
    x[:] = 3 * np.sin(np.arange(d)), 3 * np.cos(2 * np.arange(d))
    for _ in range(steps):
        left[3] = right[2] = (x * x).sum(axis=0) + 0.1 / 2
        np.multiply(x, -2, out=right[:2])
        np.matmul(left.T, right, out=push)
        np.divide(1, push, out=push)
        sums = left[:3] @ push
        x += h * ((x * sums[2] - sums[:2]) / d - x) + rng.normal(0, 0.5 * h**0.5, (2, d))
    return [(x * x).sum() / d]


main(
    {
        "gbm": in_blocks(gbm, 8192),
        "merton": in_blocks(merton, 8192),
        "heston": in_blocks(heston, 8192),
        "lorenz96": in_blocks(lorenz96, 512),
        "washboard": in_blocks(washboard, 8192),
        "basket": in_blocks(basket, 512),
        "ring": in_blocks(lambda n, steps, h: lorenz96(n, steps, h, d=100000), 1),
        "field": in_blocks(field, 1),
        "pairs": in_blocks(pairs, 1),
    }
)
