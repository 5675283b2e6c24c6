name: cellular
description: A tracer of molecular diffusivity D0 in a cellular flow whose cells sway, which makes it chaotic.
parameters: { theta: 0.5, D0: 0.1 }
state: { p: 0, q: 0 }
noise: [W1, W2]
equations:
  - dp = (cos(q) + theta*cos(t)*sin(q))*dt + sqrt(2*D0)*dW1
  - dq = (cos(p) + theta*cos(t)*sin(p))*dt + sqrt(2*D0)*dW2
simulate: { scheme: symplectic-split, tEnd: 500, dt: 0.05, paths: 2000 }
