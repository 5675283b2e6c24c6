name: physics-paul-trap
description: A cooled ion in a radio-frequency trap, over a hundred cycles. Microseconds and micrometres.
parameters: { f: 2, q: 0.3, gamma: 0.05, D: 0.01 }
state: { x: 1, v: 0 }
noise: [W]
definitions:
  Omega: 2*pi*f
equations:
  - dx = v*dt
  - dv = (q*Omega^2/2*cos(Omega*t)*x - gamma*v)*dt + sqrt(2*D)*dW
observables:
  x2: x^2
  v2: v^2
simulate: { tEnd: 50 }
