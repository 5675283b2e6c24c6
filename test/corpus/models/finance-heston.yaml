name: finance-heston
description: Two-year options on an equity index, with a skew that breaks Feller's condition. Time in years.
parameters: { r: 0.03, kappa: 1.5, theta: 0.04, xi: 0.6, rho: -0.7, K: 100, Kwing: 120 }
state: { S: 100, v: 0.03 }
noise: [W1, W2]
correlation: [[1, rho], [rho, 1]]
equations:
  - dS = r*S*dt + sqrt(v)*S*dW1
  - dv = kappa*(theta - v)*dt + xi*sqrt(v)*dW2
domain: { v: [0, .inf] }
observables:
  call: exp(-r*t)*max(S - K, 0)
  wing: exp(-r*t)*max(S - Kwing, 0)
simulate: { tEnd: 2 }
