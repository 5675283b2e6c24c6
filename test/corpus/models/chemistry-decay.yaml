name: chemistry-decay
description: First-order decay of 5,000 molecules, as a chemical Langevin equation. Time in seconds.
parameters: { k: 0.02 }
state: { A: 5000 }
noise: [W]
equations:
  - dA = -k*A*dt + sqrt(k*A)*dW
domain: { A: [0, .inf] }
simulate: { tEnd: 100 }
