name: ecology-stepping-stone
description: Drift and migration erode the diversity of a ring of twelve small demes. Time in generations.
indices:
  i: { size: 12, boundary: periodic }
parameters: { N: 50, m: 0.02, p0: 0.5 }
state:
  p[i]: p0
noise:
  - W[i]
equations:
  - dp[i] = m/2*(p[i+1] - 2*p[i] + p[i-1])*dt + sqrt(p[i]*(1 - p[i])/(2*N))*dW[i]
domain:
  p: [0, 1]
observables:
  heterozygosity: sum(i, 2*p[i]*(1 - p[i]))/12
simulate: { tEnd: 500 }
