name: chemistry-capture
description: A ligand diffuses until it touches a spherical target, or a microsecond has passed. Nanometres and nanoseconds.
parameters: { D: 0.5, R: 2 }
state: { x: 5, y: 0, z: 0 }
noise: [Wx, Wy, Wz]
equations:
  - dx = sqrt(2*D)*dWx
  - dy = sqrt(2*D)*dWy
  - dz = sqrt(2*D)*dWz
stop: x^2 + y^2 + z^2 <= R^2
observables:
  captured: x^2 + y^2 + z^2 <= R^2
  time: t
simulate: { tEnd: 1000 }
