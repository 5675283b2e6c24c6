# This Diffrax fails at import with a later JAX, so it has an environment of its own.
name: itogen-peers-diffrax
channels: [conda-forge, nodefaults]
dependencies: [python, diffrax=0.5.1, jax<0.4.36]
