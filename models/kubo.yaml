name: kubo
description: An oscillator whose frequency has Ornstein–Uhlenbeck noise (Kubo).
parameters: { omega: 1, a: 1, b: 0.33 }
state: { u: 0, v: 1 }
noise:
  z: { type: ou, rate: a, sigma: b }
equations:
  - du = -(omega + z)*v*dt
  - dv = (omega + z)*u*dt
observables:
  norm: u^2 + v^2
  signal: u
exact:
  signal: -sin(omega*t)*exp(-(b/a)^2*(t - (1 - exp(-a*t))/a)/2)
simulate: { scheme: colored-exponential, tEnd: 10, dt: 0.1, paths: 100000 }
