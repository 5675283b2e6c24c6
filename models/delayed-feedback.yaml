name: delayed-feedback
description: >-
  A controller that acts on old news. The stationary variance is sigma^2 (1 + sin(gain tau))/(2 gain cos(gain tau)),
  here 1.7041, and there is none from gain tau = pi/2 on.
parameters: { gain: 1, tau: 1, sigma: 1 }
state: { x: 0 }
noise: W
equations:
  - dx = -gain*x(t - tau)*dt + sigma*dW
history: { x: 0 }
observables:
  square: x^2
simulate: { tEnd: 30, paths: 100000 }
