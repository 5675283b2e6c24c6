name: neuroscience-decision
description: Accuracy and decision time in the drift-diffusion model of a choice between two. Time in seconds.
parameters: { v: 0.2, a: 0.12, s: 0.1 }
state: { x: 0.06 }
noise: [W]
equations:
  - dx = v*dt + s*dW
stop: [x <= 0, x >= a]
observables:
  correct: x >= a
  time: t
simulate: { tEnd: 5 }
