name: neuroscience-membrane
description: A passive membrane charges under a step of current and synaptic background. ms, mV, nA and megaohms.
parameters: { tau: 20, EL: -70, R: 100, I0: 0.1, tauS: 5, spread: 0.05 }
state: { V: -70 }
noise:
  I: { type: ou, rate: 1/tauS, sigma: spread*sqrt(2/tauS) }
equations:
  - dV = (EL - V + R*(I0 + I))/tau*dt
observables:
  depolarisation: V - EL
  square: (V - EL)^2
simulate: { tEnd: 50 }
