name: kubo-white
description: The Kubo oscillator, whose frequency is white noise. Every path stays on a circle.
calculus: stratonovich
parameters: { omega: 1, sigma: 0.1 }
state: { p: 1, q: 1 }
noise: [W]
equations:
  - dp = -q*(omega*dt + sigma*dW)
  - dq = p*(omega*dt + sigma*dW)
invariants:
  I: p^2 + q^2
exact:
  p: p*cos(omega*t + sigma*W) - q*sin(omega*t + sigma*W)
  q: p*sin(omega*t + sigma*W) + q*cos(omega*t + sigma*W)
simulate: { tEnd: 10, dt: 0.01, paths: 1000 }
