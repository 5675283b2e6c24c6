name: physics-heat-chain
description: Heat flows along a harmonic chain from a hot bath to a cold one. Reduced units.
indices:
  i: { size: 8, boundary: fixed }
parameters:
  k: 1
  hot: 2
  cold: 1
  friction: 0.5
  gamma[i]: friction*((i == 0) + (i == 7))
  T[i]: hot*(i == 0) + cold*(i == 7)
state:
  q[i]: 0
  p[i]: 0
noise:
  - W[i]
equations:
  - dq[i] = p[i]*dt
  - dp[i] = (k*(q[i+1] - 2*q[i] + q[i-1]) - gamma[i]*p[i])*dt + sqrt(2*gamma[i]*T[i])*dW[i]
observables:
  temperature: sum(i, p[i]^2)/8
  first: p[0]^2
simulate: { tEnd: 100 }
