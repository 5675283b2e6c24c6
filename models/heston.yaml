name: heston
description: Heston's stochastic volatility model. The call is worth 16.070155 (Lewis).
parameters: { r: 0.01, q: 0.02, kappa: 4, theta: 0.25, xi: 1, rho: -0.5, K: 100 }
state: { S: 100, v: 0.04 }
noise: [W1, W2]
correlation: [[1, rho], [rho, 1]]
equations:
  - dS = (r - q)*S*dt + sqrt(v)*S*dW1
  - dv = kappa*(theta - v)*dt + xi*sqrt(v)*dW2
domain: { v: [0, .inf] }
observables:
  call: exp(-r*t)*max(S - K, 0)
simulate: { tEnd: 1, dt: 0.004, paths: 100000 }
