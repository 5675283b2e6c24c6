name: finance-retirement
description: Savings drawn down at a fixed rate for forty years, or until nothing is left. Time in years.
parameters: { mu: 0.05, sigma: 0.15, spending: 45000 }
state: { X: 1000000 }
noise: [W]
equations:
  - dX = (mu*X - spending)*dt + sigma*X*dW
stop: X <= 0
observables:
  ruined: X <= 0
  years: t
simulate: { tEnd: 40 }
