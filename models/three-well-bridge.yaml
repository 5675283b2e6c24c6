name: three-well-bridge
description: Transition paths between the two deep wells of a potential with three.
indices:
  i: { size: 49, boundary: fixed, ends: { x: [-1.048, 1.048], y: [-0.042, -0.042] } }
parameters: { beta: 2, S: 1 }
state:
  x[i]: 1.048*((i + 1)/25 - 1)
  y[i]: -0.042
noise:
  - Wx[i]
  - Wy[i]
structure:
  bridge:
    components: { x: Wx, y: Wy }
    potential: >-
      3*exp(-x[i]^2 - (y[i] - 1/3)^2) - 3*exp(-x[i]^2 - (y[i] - 5/3)^2)
      - 5*exp(-(x[i] - 1)^2 - y[i]^2) - 5*exp(-(x[i] + 1)^2 - y[i]^2)
      + x[i]^4/5 + (y[i] - 1/3)^4/5
    beta: beta
    length: S
observables:
  height: y[24]
  upper: y[24] > 0.75
simulate: { scheme: cayley-hmc, tEnd: 60, dt: 0.3, paths: 256 }
