name: neuroscience-kuramoto
description: Thirty noisy 40 Hz oscillators, coupled all to all, fall into step. Time in ms.
indices:
  i: { size: 30 }
parameters: { f: 0.04, K: 0.1, D: 0.02 }
state:
  theta[i]: { uniform: [0, 2*pi] }
noise:
  - W[i]
definitions:
  C: sum(i, cos(theta[i]))/30
  S: sum(i, sin(theta[i]))/30
equations:
  - dtheta[i] = (2*pi*f + K*(S*cos(theta[i]) - C*sin(theta[i])))*dt + sqrt(2*D)*dW[i]
observables:
  coherence: C^2 + S^2
simulate: { tEnd: 500 }
