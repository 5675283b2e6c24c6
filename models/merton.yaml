name: merton
description: Merton's jump diffusion. The call's value is 12.761289, by his series.
parameters: { r: 0.05, sigma: 0.2, lambda: 1, m: -0.1, s: 0.15, K: 100 }
state: { S: 100 }
noise:
  W: wiener
  N: { type: poisson, rate: lambda, marks: { z: { normal: [m, s] } } }
definitions:
  kappa: exp(m + s^2/2) - 1 # the mean relative jump
equations:
  - dS = (r - lambda*kappa)*S*dt + sigma*S*dW + S*(exp(z) - 1)*dN
observables:
  call: exp(-r*t)*max(S - K, 0)
simulate: { tEnd: 1, dt: 0.01, paths: 100000 }
