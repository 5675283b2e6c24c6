"""Gillespie's direct method in Numba, written out for each network, with NumPy's fastest generator."""

import numpy as np
from common import main
from numba import njit

rng = np.random.Generator(np.random.SFC64(1))


@njit(fastmath=True)
def birth_death(rng, paths):
    out = np.empty(paths)
    for path in range(paths):
        x, t = 100.0, 0.0
        while x > 0:
            birth = 0.1 * x
            total = birth + 0.11 * x
            t += rng.standard_exponential() / total
            if t > 50:
                break
            x += 1.0 if rng.random() * total < birth else -1.0
        out[path] = x
    return out


SPECIES = 5
CHANGES = np.zeros((4 * SPECIES, SPECIES))
for s in range(SPECIES):
    after, partner = (s + 1) % SPECIES, (s + 2) % SPECIES
    CHANGES[4 * s, s] = 1
    CHANGES[4 * s + 1, s] = -1
    CHANGES[4 * s + 2, [s, after]] = -1, 1
    CHANGES[4 * s + 3, [s, partner, after]] = -1, -1, 1


@njit(fastmath=True)
def network(rng, paths):
    out, x, rates = np.empty(paths), np.empty(SPECIES), np.empty(4 * SPECIES)
    for path in range(paths):
        x[:] = 20.0
        t = 0.0
        while True:
            total = 0.0
            for s in range(SPECIES):
                rates[4 * s] = 10.0 + 2 * s
                rates[4 * s + 1] = 0.3 * x[s]
                rates[4 * s + 2] = 0.5 * x[s]
                rates[4 * s + 3] = 0.02 * x[s] * x[(s + 2) % SPECIES]
                total += rates[4 * s] + rates[4 * s + 1] + rates[4 * s + 2] + rates[4 * s + 3]
            t += rng.standard_exponential() / total
            if t > 5:
                break
            left, chosen = rng.random() * total - rates[0], 0
            while left >= 0 and chosen < 4 * SPECIES - 1:
                chosen += 1
                left -= rates[chosen]
            for s in range(SPECIES):
                x[s] += CHANGES[chosen, s]
        out[path] = x[0]
    return out


main({"birth-death": lambda paths, _: birth_death(rng, paths), "network": lambda paths, _: network(rng, paths)})
