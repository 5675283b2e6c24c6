name: physics-stochastic-resonance
description: A weak periodic force paces the hops in a double well, over five periods. Reduced units.
parameters: { A: 0.1, period: 100, D: 0.1 }
state: { x: -1 }
noise: [W]
equations:
  - dx = (x - x^3 + A*cos(2*pi*t/period))*dt + sqrt(2*D)*dW
observables:
  response: 2*integral(x*cos(2*pi*t/period))/t
  x2: x^2
simulate: { tEnd: 500 }
