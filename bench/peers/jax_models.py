"""The workloads as JAX arrays, for plain JAX and for Diffrax. The last axis of a state runs across paths."""

from collections import namedtuple
from functools import partial

import jax
import jax.numpy as jnp
import numpy as np

jax.config.update("jax_enable_x64", True)

# `noise(x, dW)` is the diffusion times the increment, so that no matrix is formed.
Model = namedtuple("Model", "start drift noise observe block")


def in_blocks(solve, model, generator):
    """`solve(model, key, start, steps)` gives the final state of a block."""

    @partial(jax.jit, static_argnums=(1, 2))
    def block(first, n, steps):
        key = jax.random.fold_in(jax.random.key(1, impl=generator), first)
        start = jnp.repeat(jnp.asarray(model.start, float)[..., None], n, axis=-1)
        return model.observe(solve(model, key, start, steps))

    return lambda paths, steps: np.concatenate(
        [block(first, min(model.block, paths - first), steps) for first in range(0, paths, model.block)]
    )


def call(S, r):
    return np.exp(-r) * jnp.maximum(S - 100, 0)


def gbm(growth=0.05):
    return Model(100, lambda S: growth * S, lambda S, dW: 0.2 * S * dW, lambda S: call(S, 0.05), 8192)


def merton(rate=1, m=-0.1, s=0.15):
    """The diffusion between jumps."""
    return gbm(0.05 - rate * (np.exp(m + s**2 / 2) - 1))


def heston(r=0.01, q=0.02, kappa=4, theta=0.25, xi=1, rho=-0.5):
    """Rows are chosen by a mask, since stacking them is several times slower."""
    is_price, lower = np.array([[True], [False]]), np.array([[1, 0], [rho, (1 - rho**2) ** 0.5]])

    def drift(x):
        return jnp.where(is_price, (r - q) * x, kappa * (theta - jnp.maximum(x, 0)))

    def noise(x, dW):
        return jnp.sqrt(jnp.maximum(x[1], 0)) * jnp.where(is_price, x, xi) * (lower @ dW)

    return Model([100, 0.04], drift, noise, lambda x: call(x[0], r), 4096)


def lorenz96(d, block):
    def drift(x):
        return (jnp.roll(x, -1, 0) - jnp.roll(x, 2, 0)) * jnp.roll(x, 1, 0) - x + 8

    return Model(8 + np.sin(np.arange(d)), drift, lambda x, dW: 0.1 * x * dW, lambda x: (x * x).mean(0) / 2, block)


def washboard(tilt=0.5, sigma=0.6):
    """The multiple angles come from one sine and cosine."""

    def drift(x):
        return tilt - jnp.sin(x) + jnp.exp(-x * x) * jnp.cos(x) * (1 - 4 * jnp.sin(x) ** 2)

    return Model(0, drift, lambda x, dW: sigma * jnp.exp(jnp.sin(x) * jnp.cos(x)) * dW, lambda x: x, 8192)


def basket(d=50, r=0.03):
    i = np.arange(d)
    lower = np.linalg.cholesky(0.3 + 0.7 * np.exp(-abs(i - i[:, None]) / 5)) * (0.15 + 0.2 * i / d)[:, None]
    return Model([100] * d, lambda S: r * S, lambda S, dW: S * (lower @ dW), lambda S: call(S.mean(0), r), 256)


def field(d=256):
    def drift(u):
        return sum(jnp.roll(u, shift, axis) for shift in (-1, 1) for axis in (0, 1)) - 5 * u - u**3

    return Model(np.zeros((d, d)), drift, lambda u, dW: dW, lambda u: (u * u).mean((0, 1)), 1)


def pairs(d=256):
    def drift(state):
        x = state[..., 0]
        push = 1 / (0.1 + (x[0] - x[0, :, None]) ** 2 + (x[1] - x[1, :, None]) ** 2)
        sums = jnp.vstack([x, jnp.ones(d)]) @ push
        return ((x * sums[2] - sums[:2]) / d - x)[..., None]

    start = [3 * np.sin(np.arange(d)), 3 * np.cos(2 * np.arange(d))]
    return Model(np.array(start), drift, lambda x, dW: 0.5 * dW, lambda x: (x * x).sum((0, 1)) / d, 1)


EULER = {
    "heston": heston(),
    "lorenz96": lorenz96(40, 256),
    "washboard": washboard(),
    "basket": basket(),
    "ring": lorenz96(100000, 1),
    "field": field(),
    "pairs": pairs(),
}
