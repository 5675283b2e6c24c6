name: chemistry-temperature-ramp
description: An isomerisation heated at 10 K a minute, whose rates grow over a thousandfold. Seconds, kelvin and J/mol.
parameters:
  { T0: 300, ramp: 0.1667, kf0: 0.002, kb0: 0.0002, Ef: 80000, Eb: 100000, R: 8.314, N: 1000 }
state: { B: 50 }
noise: [W1, W2]
definitions:
  T: T0 + ramp*t
  kf: kf0*exp(Ef/R*(1/T0 - 1/T))
  kb: kb0*exp(Eb/R*(1/T0 - 1/T))
equations:
  - dB = (kf*(N - B) - kb*B)*dt + sqrt(kf*(N - B))*dW1 - sqrt(kb*B)*dW2
domain: { B: [0, 1000] }
observables:
  fluctuation: (B - N*kf/(kf + kb))^2
simulate: { tEnd: 600 }
