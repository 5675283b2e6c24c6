name: local-volatility
description: >-
  A strip of calls under a local volatility surface. The surface is that of a displaced diffusion,
  (0.12 - 0.02 t)(S + 100)/S, so Black's formula on S + 100 gives the prices that it was built from.
tables:
  vol: { file: data/local-volatility.csv, interpolate: [linear, cubic] }
indices:
  k: { size: 5 }
parameters:
  T: 1
  K[k]: [80, 90, 100, 110, 120]
state: { S: 100 }
noise: [W]
equations:
  - dS/S = vol(t, S)*dW
observables:
  call[k]: max(S - K[k], 0)
simulate: { tEnd: T, paths: 100000 }

# At t = 1, Black's formula takes the forward 200, the strike K + 100 and the variance
# (0.12^3 - 0.1^3)/0.06. "--sweep T=0.5,1,2" gives other maturities.
