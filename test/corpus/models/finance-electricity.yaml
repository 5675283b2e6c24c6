name: finance-electricity
description: A seasonal spot price of power, with spikes that fade within days. Time in years.
parameters: { level: 45, season: 0.2, alpha: 100, sigma: 2, lambda: 10, m: 0.5, s: 0.3 }
state: { Y: 0 }
noise:
  W: wiener
  N: { type: poisson, rate: lambda, marks: { J: { normal: [m, s] } } }
definitions:
  price: level*exp(season*cos(2*pi*t) + Y)
equations:
  - dY = -alpha*Y*dt + sigma*dW + J*dN
observables:
  forward: price
  swap: integral(price)/t
simulate: { tEnd: 3 }
