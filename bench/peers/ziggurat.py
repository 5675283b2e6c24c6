"""NumPy's method for normals, a ziggurat on SFC64, written in Numba so that the generator is inlined."""

import math

import numpy as np
from numba import njit, uint64

LAYERS, TAIL = 1024, 4.038849846109504  # This start of the tail makes the top layer end at the mode.
AREA = TAIL * math.exp(-(TAIL**2) / 2) + math.sqrt(math.pi / 2) * math.erfc(TAIL / math.sqrt(2))
edges = [AREA * math.exp(TAIL**2 / 2), TAIL]
while len(edges) < LAYERS:
    edges.append(math.sqrt(-2 * math.log(AREA / edges[-1] + math.exp(-edges[-1] ** 2 / 2))))
EDGE = np.array([*edges, 0])
HEIGHT, SCALE = np.exp(-(EDGE**2) / 2), EDGE / 2**52


@njit
def sfc64(state):
    a, b, c, count = state
    bits = a + b + count
    turned = c << uint64(24) | c >> uint64(40)
    return bits, (b ^ b >> uint64(11), c + (c << uint64(3)), turned + bits, count + uint64(1))


@njit
def uniform(state):
    bits, state = sfc64(state)
    return ((bits >> uint64(11)) + 1.0) / 2**53, state


@njit(fastmath=True, error_model="numpy")
def fill_normals(seed, z):
    state = seed[0], seed[1], seed[2], seed[3]
    for i in range(z.size):
        while True:
            bits, state = sfc64(state)
            layer = np.int64(bits & uint64(LAYERS - 1))
            x = (np.int64(bits) >> 11) * SCALE[layer]
            if abs(x) < EDGE[layer + 1]:
                break
            u, state = uniform(state)
            if layer == 0:
                v, state = uniform(state)
                while math.log(u) ** 2 > -2 * TAIL**2 * math.log(v):
                    u, state = uniform(state)
                    v, state = uniform(state)
                x = math.copysign(TAIL - math.log(u) / TAIL, x)
                break
            if HEIGHT[layer] + u * (HEIGHT[layer + 1] - HEIGHT[layer]) < math.exp(-x * x / 2):
                break
        z[i] = x
    seed[0], seed[1], seed[2], seed[3] = state
