name: finance-asian
description: A one-year call on the geometric average of a commodity's price. Time in years.
parameters: { r: 0.03, sigma: 0.35, K: 70 }
state: { S: 72 }
noise: [W]
equations:
  - dS = r*S*dt + sigma*S*dW
observables:
  call: exp(-r*t)*max(exp(integral(log(S))/t) - K, 0)
  average: integral(S)/t
simulate: { tEnd: 1 }
