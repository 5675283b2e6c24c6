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
