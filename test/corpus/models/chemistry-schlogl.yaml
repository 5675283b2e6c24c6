name: chemistry-schlogl
description: Schlögl's bistable reaction, started near the divide between its states. Molecules and seconds.
parameters: { c1: 3.0e-7, c2: 1.0e-4, c3: 1.0e-3, c4: 3.5, A: 100000, B: 200000 }
state: { X: 250 }
noise: [W1, W2]
definitions:
  gain: c1*A*X*(X - 1)/2 + c3*B
  loss: c2*X*(X - 1)*(X - 2)/6 + c4*X
equations:
  - dX = (gain - loss)*dt + sqrt(gain)*dW1 - sqrt(loss)*dW2
domain: { X: [0, .inf] }
observables:
  X2: X^2
simulate: { tEnd: 20 }
