name: neuroscience-driven-lif
description: The first spike of a leaky integrate-and-fire neuron under a 40 Hz drive. ms and mV.
parameters: { tau: 10, EL: -65, threshold: -50, mu: 11, A: 5, f: 0.04, sigma: 2 }
state: { V: -65 }
noise: [W]
equations:
  - dV = (EL - V + mu + A*sin(2*pi*f*t))/tau*dt + sigma/sqrt(tau)*dW
stop: V >= threshold
observables:
  latency: t
simulate: { tEnd: 1000 }
