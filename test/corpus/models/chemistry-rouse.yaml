name: chemistry-rouse
description: One coordinate of a stretched Rouse chain of 20 beads as it recoils. Reduced units.
indices:
  i: { size: 20, boundary: fixed }
parameters: { k: 3, zeta: 1, kT: 1 }
state:
  x[i]: i
noise:
  - W[i]
equations:
  - dx[i] = k/zeta*((i < 19)*(x[i+1] - x[i]) + (i > 0)*(x[i-1] - x[i]))*dt + sqrt(2*kT/zeta)*dW[i]
observables:
  endToEnd2: (x[19] - x[0])^2
  bond2: (x[10] - x[9])^2
simulate: { tEnd: 40 }
