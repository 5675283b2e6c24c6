name: finance-black-scholes
description: A six-month European call and put on a stock that pays dividends. Time in years.
parameters: { r: 0.04, q: 0.015, sigma: 0.25, K: 105 }
state: { S: 100 }
noise: [W]
equations:
  - dS = (r - q)*S*dt + sigma*S*dW
observables:
  call: exp(-r*t)*max(S - K, 0)
  put: exp(-r*t)*max(K - S, 0)
simulate: { tEnd: 0.5 }
