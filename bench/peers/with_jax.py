"""JAX with each block of paths compiled as one scan, and its fastest generator on a CPU."""

from common import main  # isort: skip

import jax
import jax.numpy as jnp
from jax_models import EULER, gbm, in_blocks, merton


def euler(model, x, dW, h):
    return x + model.drift(x) * h + model.noise(x, dW)


def milstein(model, S, dW, h, sigma=0.2):
    return euler(model, S, dW, h) + sigma**2 / 2 * S * (dW * dW - h)


def scan(scheme):
    def solve(model, key, start, steps):
        def step(x, key):
            return scheme(model, x, jax.random.normal(key, x.shape) * steps**-0.5, 1 / steps), None

        return jax.lax.scan(step, start, jax.random.split(key, steps))[0]

    return solve


def with_jumps(model, key, start, steps, rate=1, m=-0.1, s=0.15):
    """Draws how many jumps a block has in each step, and then which paths they hit."""

    def step(S, drawn):
        (diffusion, where, size), count = drawn
        S = milstein(model, S, jax.random.normal(diffusion, S.shape) * steps**-0.5, 1 / steps)

        # Shapes are fixed, so the jumps come in batches, with the spare ones masked.
        def batch(n, S):
            hit = jax.random.randint(jax.random.fold_in(where, n), (64,), 0, S.size)
            factors = jnp.exp(m + s * jax.random.normal(jax.random.fold_in(size, n), (64,)))
            return S.at[hit].multiply(jnp.where(64 * n + jnp.arange(64) < count, factors, 1))

        return jax.lax.fori_loop(0, (count + 63) // 64, batch, S), None

    key, other = jax.random.split(key)
    # JAX draws Poisson counts with Threefry only.
    other = jax.random.key(jax.random.bits(other, dtype="uint32"), impl="threefry2x32")
    counts = jax.random.poisson(other, start.size * rate / steps, (steps,))
    return jax.lax.scan(step, start, (jax.random.split(key, (steps, 3)), counts))[0]


solvers = {name: (scan(euler), model) for name, model in EULER.items()}
solvers |= {"gbm": (scan(milstein), gbm()), "merton": (with_jumps, merton())}
main({name: in_blocks(*solver, "philox4x32") for name, solver in solvers.items()}, compiles_per_shape=True)
