name: hull-white
description: >-
  Hull and White's short rate on a curve of instantaneous forward rates. The rate is x plus a shift
  that fits the curve, so the mean of the discount factor is the curve's own.
tables:
  fwd: { file: data/forward-curve.csv, interpolate: previous }
parameters: { a: 0.1, sigma: 0.01 }
definitions:
  B(s): (1 - exp(-a*s))/a
  r: x + fwd(t) + (sigma*B(t))^2/2
state: { x: 0 }
noise: [W]
equations:
  - dx = -a*x*dt + sigma*dW
observables:
  rate: r
  discount: exp(-integral(r))
simulate: { tEnd: 10, saveAt: [1, 2, 5], paths: 20000 }

# The forward rates are invented. This form needs no derivative of the curve. The usual one,
# dr = (theta(t) - a r) dt + sigma dW, has fwd'(t) in theta, and so needs a linear or cubic table.
