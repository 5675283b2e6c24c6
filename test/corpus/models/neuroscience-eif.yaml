name: neuroscience-eif
description: The interval between the spikes of an exponential integrate-and-fire neuron. ms and mV.
parameters: { tau: 15, EL: -65, VT: -50, DeltaT: 2, peak: -30, mu: 12, sigma: 5 }
state: { V: -65 }
noise: [W]
equations:
  - dV = (EL - V + DeltaT*exp((V - VT)/DeltaT) + mu)/tau*dt + sigma/sqrt(tau)*dW
stop: V >= peak
observables:
  interval: t
simulate: { tEnd: 2000 }
