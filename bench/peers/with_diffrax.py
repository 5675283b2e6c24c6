"""Diffrax at its cheapest: fixed steps, an unsafe Brownian path, no checkpoints, and a block of paths as one system."""

from common import main  # isort: skip

import os

os.environ["XLA_FLAGS"] += " --xla_cpu_use_thunk_runtime=false"  # The older runtime is faster in loops.

import diffrax
import jax
import jax.numpy as jnp
from jax_models import EULER, gbm, in_blocks


class Noise(diffrax.AbstractTerm):
    """Applies the diffusion to an increment without forming its matrix."""

    apply: callable
    path: diffrax.UnsafeBrownianPath

    def vf(self, t, y, args):
        return y

    def contr(self, t0, t1, **options):
        return self.path.evaluate(t0, t1, **options)

    def prod(self, y, dW):
        return self.apply(y, dW)


class Lane(diffrax.AbstractBrownianPath):
    """One component of a path, so that mapped solves share one draw a step."""

    path: diffrax.UnsafeBrownianPath
    index: jax.Array
    t0, t1, levy_area = 0.0, 1.0, diffrax.BrownianIncrement

    def evaluate(self, t0, t1=None, left=True, use_levy=False):
        return self.path.evaluate(t0, t1)[self.index]


def solve(solver, model, noise, start, steps):
    terms = diffrax.MultiTerm(diffrax.ODETerm(lambda t, y, _: model.drift(y)), noise)
    options = {"adjoint": diffrax.DirectAdjoint(), "max_steps": None, "throw": False}
    return diffrax.diffeqsolve(terms, solver, 0.0, 1.0, 1 / steps, start, **options).ys[0]


def brownian(key, start):
    return diffrax.UnsafeBrownianPath(start.shape, key, diffrax.BrownianIncrement)


def euler(model, key, start, steps):
    return solve(diffrax.Euler(), model, Noise(model.noise, brownian(key, start)), start, steps)


def milstein(model, key, start, steps):
    """Milstein's cost grows as the square of a system, so paths are mapped."""
    path = brownian(key, start)

    def one(S, index):
        noise = diffrax.ControlTerm(lambda t, S, _: model.noise(S, 1), Lane(path, index))
        return solve(diffrax.ItoMilstein(), model, noise, S, steps)

    return jax.vmap(one)(start, jnp.arange(start.size))


solvers = {name: (euler, model) for name, model in EULER.items()} | {"gbm": (milstein, gbm())}
workloads = {name: in_blocks(*solver, "rbg") for name, solver in solvers.items()}
main(workloads | {"merton": None}, compiles_per_shape=True)  # Diffrax has no jump processes.
