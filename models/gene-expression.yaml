name: gene-expression
description: The chemical Langevin equation of a gene whose protein P pairs into dimers D that repress it.
parameters: { make: 200, K: 100, translate: 4, bind: 0.002, unbind: 1, lossM: 2, lossP: 1 }
state: { M: 100, P: 100, D: 50 }
definitions: # each reaction's propensity
  transcription: make*K/(K + D)
  translation: translate*M
  binding: bind*P^2
  unbinding: unbind*D
  decayM: lossM*M
  decayP: lossP*P
noise: [W1, W2, W3, W4, W5, W6]
drift:
  M: transcription - decayM
  P: translation - 2*binding + 2*unbinding - decayP
  D: binding - unbinding
diffusion:
  M: { W1: sqrt(transcription), W5: -sqrt(decayM) }
  P: { W2: sqrt(translation), W3: -2*sqrt(binding), W4: 2*sqrt(unbinding), W6: -sqrt(decayP) }
  D: { W3: sqrt(binding), W4: -sqrt(unbinding) }
simulate: { scheme: weak-trapezoidal, tEnd: 2, dt: 0.05, paths: 100000 }
