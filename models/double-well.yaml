name: double-well
description: Underdamped Langevin dynamics in a tilted double well. The mean of r2 is 1.4515384.
parameters: { gamma: 4, beta: 2 }
state: { q: -1.5, p: -1.5 }
noise: [W]
structure:
  potential: (1 - q^2)^2 - q/2
  langevin: { momenta: { q: p }, friction: gamma, beta: beta }
observables:
  r2: p^2 + q^2
simulate: { scheme: baoab, tEnd: 500, dt: 0.05, paths: 1000 }
