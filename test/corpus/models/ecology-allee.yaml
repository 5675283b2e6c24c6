name: ecology-allee
description: The risk that a population with an Allee effect falls to ten animals within a century. Time in years.
parameters: { r: 0.1, A: 50, K: 400, sigma: 0.25, few: 10 }
state: { N: 90 }
noise: [W]
equations:
  - dN = r*N*(N/A - 1)*(1 - N/K)*dt + sigma*N*dW
stop: N <= few
observables:
  lost: N <= few
  years: t
simulate: { tEnd: 100 }
