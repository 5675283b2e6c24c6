name: ecology-fixation
description: A favoured allele drifts until it is fixed or lost, in the Wright-Fisher diffusion. Time in generations.
parameters: { N: 500, s: 0.002 }
state: { p: 0.1 }
noise: [W]
equations:
  - dp = s*p*(1 - p)*dt + sqrt(p*(1 - p)/(2*N))*dW
domain: { p: [0, 1] }
stop: [p <= 0, p >= 1]
observables:
  fixed: p >= 1
  generations: t
simulate: { tEnd: 20000 }
