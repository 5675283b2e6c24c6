name: physics-cantilever
description: The cantilever of a force microscope rings down in air to its thermal motion. SI units.
parameters: { k: 0.2, f0: 13000, Q: 50, kB: 1.380649e-23, T: 295 }
state: { x: 1.0e-9, v: 0 }
noise: [W]
definitions:
  w0: 2*pi*f0
  m: k/w0^2
equations:
  - dx = v*dt
  - dv = (-w0^2*x - w0/Q*v)*dt + sqrt(2*kB*T*w0/(Q*m))*dW
observables:
  x2: x^2
  energy: (k*x^2 + m*v^2)/(2*kB*T)
simulate: { tEnd: 0.003 }
