name: finance-barrier
description: A down-and-out call whose barrier is close to the spot and watched continuously. Time in years.
parameters: { r: 0.05, sigma: 0.3, K: 100, B: 95 }
state: { S: 100 }
noise: [W]
equations:
  - dS = r*S*dt + sigma*S*dW
observables:
  call: exp(-r*t)*(minimum(S) > B)*max(S - K, 0)
  alive: minimum(S) > B
simulate: { tEnd: 1 }
