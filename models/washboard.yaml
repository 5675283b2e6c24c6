name: washboard
description: A particle in a tilted periodic potential, with noise that varies along it.
parameters: { tilt: 0.5, sigma: 0.6 }
state: { x: 0 }
noise: [W]
equations:
  - dx = (tilt - sin(x) + exp(-x^2)*cos(3*x))*dt + sigma*exp(sin(2*x)/2)*dW
simulate: { tEnd: 1, dt: 0.004, paths: 100000 }
