name: itogen-peers
channels: [conda-forge, nodefaults]
dependencies: [python, numpy, numba]
