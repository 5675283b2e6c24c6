name: gbm
description: Geometric Brownian motion. By Black and Scholes the call is worth 10.450584.
parameters: { r: 0.05, sigma: 0.2, K: 100 }
state: { S: 100 }
noise: [W]
equations:
  - dS = r*S*dt + sigma*S*dW
observables:
  call: exp(-r*t)*max(S - K, 0)
exact:
  S: S*exp((r - sigma^2/2)*t + sigma*W)
simulate: { tEnd: 1, dt: 0.004, paths: 100000 }
