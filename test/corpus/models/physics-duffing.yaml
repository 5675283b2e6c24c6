name: physics-duffing
description: A lightly damped particle in a double well comes to thermal equilibrium. Reduced units.
parameters: { gamma: 0.2, kT: 0.3 }
state: { x: 1, v: 0 }
noise: [W]
equations:
  - dx = v*dt
  - dv = (x - x^3 - gamma*v)*dt + sqrt(2*gamma*kT)*dW
observables:
  x2: x^2
  v2: v^2
simulate: { tEnd: 100 }
