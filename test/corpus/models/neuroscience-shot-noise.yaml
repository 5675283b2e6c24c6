name: neuroscience-shot-noise
description: A second of Poisson input through fast excitatory and slower inhibitory synapses. ms and mV.
parameters: { tau: 20, EL: -70, tauE: 2, tauI: 8, rateE: 2, rateI: 0.5, wE: 4, wI: 2 }
state: { V: -70, E: 0, I: 0 }
noise:
  NE: { type: poisson, rate: rateE }
  NI: { type: poisson, rate: rateI }
equations:
  - dV = (EL - V + E - I)/tau*dt
  - dE = -E/tauE*dt + wE*dNE
  - dI = -I/tauI*dt + wI*dNI
observables:
  depolarisation: V - EL
  square: (V - EL)^2
simulate: { tEnd: 1000 }
