name: ecology-gompertz
description: Gompertz growth in an environment whose good and bad years come in runs. Time in years.
parameters: { r: 0.3, K: 500, memory: 2, spread: 0.1 }
state: { N: 100 }
noise:
  weather: { type: ou, rate: 1/memory, sigma: spread*sqrt(2/memory) }
equations:
  - dN = (r*log(K/N) + weather)*N*dt
observables:
  N2: N^2
simulate: { tEnd: 15 }
