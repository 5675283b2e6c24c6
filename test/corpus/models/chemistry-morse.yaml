name: chemistry-morse
description: The bond of iodine under a Langevin thermostat at 300 K. Picoseconds, nanometres, daltons and kJ/mol.
parameters: { De: 149, a: 18.7, re: 0.267, mu: 63.45, gamma: 1, kT: 2.494 }
state: { r: 0.267, v: 0 }
noise: [W]
definitions:
  e: exp(-a*(r - re))
equations:
  - dr = v*dt
  - dv = (-2*De*a*e*(1 - e)/mu - gamma*v)*dt + sqrt(2*gamma*kT/mu)*dW
observables:
  potential: De*(1 - e)^2
  kinetic: mu*v^2/2
simulate: { tEnd: 10 }
