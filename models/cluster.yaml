name: cluster
description: >-
  Soft particles with inertia in a harmonic trap, in three dimensions. Their repulsion cancels in
  the centre of mass, which is a damped oscillator, and in equilibrium each velocity has the variance T/m.
indices:
  i: { size: N }
  j: { size: N }
  k: { size: 3 }
parameters: { N: 8, m: 1, gamma: 2, trap: 1, repulsion: 2, T: 0.5 }
state:
  x[i,k]: { normal: [0, 1] }
  x'[i,k]: 0
noise:
  xi[i,k]: white
definitions:
  overlap[i,j]: exp(-sum(k, (x[i,k] - x[j,k])^2)/2)
  force[i,k]: -trap*x[i,k] + repulsion*sum(j != i, (x[i,k] - x[j,k])*overlap[i,j])
equations:
  - m*x''[i,k] + gamma*x'[i,k] = force[i,k] + sqrt(2*gamma*T)*xi[i,k]
observables:
  temperature: m*sum(i, k, x'[i,k]^2)/(3*N)
  spread: sum(i, k, x[i,k]^2)/(3*N)
  centre: sum(k, (sum(i, x[i,k])/N)^2)/3
simulate: { tEnd: 10, paths: 500 }
