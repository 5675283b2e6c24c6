name: physics-kramers
description: The time that a colloid in water takes to hop between two optical traps. SI units.
parameters: { a: 3.0e-7, barrier: 1.6e-20, radius: 5.0e-7, eta: 0.001, kT: 4.1e-21 }
state: { x: -3.0e-7 }
noise: [W]
definitions:
  gamma: 6*pi*eta*radius
  force: 4*barrier*x*(a^2 - x^2)/a^4
equations:
  - dx = force/gamma*dt + sqrt(2*kT/gamma)*dW
stop: x >= a
observables:
  tau: t
simulate: { tEnd: 60 }
