name: ecology-logistic
description: A reintroduced population grows to its carrying capacity at a rate that fluctuates. Time in years.
calculus: stratonovich
parameters: { r: 0.4, K: 1000, sigma: 0.15 }
state: { N: 50 }
noise: [W]
equations:
  - dN = r*N*(1 - N/K)*dt + sigma*N*dW
observables:
  N2: N^2
simulate: { tEnd: 10 }
