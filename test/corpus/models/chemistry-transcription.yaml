name: chemistry-transcription
description: A messenger RNA of about four copies, as a chemical Langevin equation, over ten hours. Time in minutes.
parameters: { k: 0.8, gamma: 0.2 }
state: { M: 0 }
noise: [W1, W2]
equations:
  - dM = (k - gamma*M)*dt + sqrt(k)*dW1 - sqrt(gamma*M)*dW2
domain: { M: [0, .inf] }
observables:
  M2: M^2
simulate: { tEnd: 600 }
