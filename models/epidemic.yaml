name: epidemic
description: One case among 1,000 people, with a basic reproduction number of 2. About half of the outbreaks die out early.
parameters: { beta: 0.4, gamma: 0.2, N: 1000 }
state: { S: N - 1, I: 1, R: 0 }
reactions:
  S + I -> 2 I: { massAction: beta/N }
  I -> R: gamma*I
observables:
  major: R + I > N/10
  peak: maximum(I)
simulate: { tEnd: 365 }

# An outbreak dies out early with a chance of about 1/R0, where R0 = beta/gamma. A major one reaches
# the share z = 1 - exp(-R0 z), here about 797 people. The mean of R lies between the two outcomes,
# where hardly any outbreak ends. "--kinetics mean" knows only the major one.
