name: neuroscience-theta
description: A theta neuron fires regularly under a noisy current, one spike to a turn. Time in ms.
calculus: stratonovich
parameters: { I: 0.01, sigma: 0.02 }
state: { theta: 0 }
noise: [W]
equations:
  - dtheta = (1 - cos(theta) + (1 + cos(theta))*I)*dt + sigma*(1 + cos(theta))*dW
observables:
  turns: theta/(2*pi)
simulate: { tEnd: 300 }
