name: escape
description: The time to cross a double well, driven by telegraph noise. Its mean is 4.160.
parameters: { D: 1, lambda: 10 }
state: { x: -1 }
noise:
  xi: { type: telegraph, amplitude: sqrt(2*D*lambda), rate: lambda }
equations:
  - dx = (x - x^3 + xi)*dt
stop: x >= 1
simulate: { tEnd: 200, dt: 0.01, paths: 100000 }
