name: lorenz96
description: The Lorenz-96 ring with multiplicative noise.
indices:
  i: { size: 40, boundary: periodic }
parameters: { F: 8, sigma: 0.1 }
state:
  x[i]: F + sin(i)
noise:
  - W[i]
equations:
  - dx[i] = ((x[i+1] - x[i-2])*x[i-1] - x[i] + F)*dt + sigma*x[i]*dW[i]
observables:
  energy: sum(i, x[i]^2)/80
simulate: { tEnd: 1, dt: 0.004, paths: 10000 }
