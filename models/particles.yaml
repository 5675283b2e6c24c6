name: particles
description: Heavy particles that settle through turbulence. Their drag grows with the slip, and their mean speed shortens their time in an eddy.
indices: { i: { size: 200 } }
parameters: { N: 200, tau0: 0.05, TL: 0.2, variance: 1, g: 9.81 }
state: { 'x[i]': 0, 'U[i]': 0, 'V[i]': { normal: [0, sqrt(variance)] } }
definitions:
  fall: sum(i, U[i])/N
  lifetime: TL/sqrt(1 + fall^2/variance)
noise: ['W[i]']
structure:
  twoPhase:
    position: x
    velocity: U
    fluid: V
    tau: tau0/(1 + 0.15*sqrt(1 + (V[i] - U[i])^2))
    T: lifetime
    A: -g
    sigma: sqrt(2*variance/lifetime)
observables:
  settling: fall
  spread: sum(i, x[i]^2)/N - (sum(i, x[i])/N)^2
simulate: { scheme: two-phase-exp-2-coupled, tEnd: 1, dt: 0.02, paths: 64 }
