name: itogen-peers
channels: [conda-forge, nodefaults]
dependencies: [python, numpy, scipy, numba, jax>=0.10.2]
