"""Reverse mode in JAX: a call's derivatives in the 400 nodes of a bilinear surface, by Euler steps.

It gives the gradient of the mean alone, which is less than ours with its 400 standard errors.
"""

from common import main  # isort: skip

from functools import partial

import jax
import jax.numpy as jnp
import numpy as np

jax.config.update("jax_enable_x64", True)

TIMES, SPOTS = np.arange(20) / 19, 43 + 8.0 * np.arange(20)
SURFACE = 0.2 + 0.1 * np.log(SPOTS / 100) ** 2 - 0.02 * TIMES[:, None]


def locate(x, knots):
    u = (jnp.clip(x, knots[0], knots[-1]) - knots[0]) / (knots[1] - knots[0])
    n = jnp.minimum(u.astype(jnp.int32), knots.size - 2)
    return n, u - n


def price(surface, z, shares_rows, recomputes):
    """An expert interpolates the row for each time once, for all paths. Most would look the surface up on each."""
    steps, paths = z.shape
    m, w = locate(jnp.arange(steps) / steps, TIMES)

    def at(array, *places):
        return array.at[places].get(mode="promise_in_bounds")

    def step(S, given):
        row, m, w, normal = given
        n, u = locate(S, SPOTS)
        left, right = (
            at(row, j) if shares_rows else at(surface, m, j) + w * (at(surface, m + 1, j) - at(surface, m, j))
            for j in (n, n + 1)
        )
        return S + (left + u * (right - left)) * S * normal * steps**-0.5, None

    rows = surface[m] + w[:, None] * (surface[m + 1] - surface[m])
    S, _ = jax.lax.scan(jax.checkpoint(step) if recomputes else step, jnp.full(paths, 100.0), (rows, m, w, z))
    return jnp.maximum(S - 100, 0).mean()


def ensemble(shares_rows, size, recomputes):
    @partial(jax.jit, static_argnums=1)
    def block(first, steps):
        z = jax.random.normal(jax.random.fold_in(jax.random.key(1, impl="philox4x32"), first), (steps, size))
        return jax.grad(price)(SURFACE, z, shares_rows, recomputes)

    # The sum over the nodes is the vega, and the blocks give its error.
    return lambda paths, steps: np.array([np.sum(block(first, steps)) for first in range(0, paths, size)])


main(
    {
        f"{style} {size}{' again' * recomputes}": ensemble(style == "rows", size, recomputes)
        for style in ("look-ups", "rows")
        for size in (256, 1024)
        for recomputes in (False, True)
    }
)
