name: field
description: >-
  A scalar field on a periodic square lattice, relaxing at the temperature T. With g = 0 it is
  linear, and each Fourier mode is an Ornstein–Uhlenbeck process.
indices:
  i: { size: L, boundary: periodic }
  j: { size: L, boundary: periodic }
parameters: { L: 16, D: 1, m: 1, g: 1, T: 0.5 }
state:
  u[i,j]: 0
noise:
  xi[i,j]: white
definitions:
  laplacian[i,j]: u[i+1,j] + u[i-1,j] + u[i,j+1] + u[i,j-1] - 4*u[i,j]
equations:
  - du[i,j]/dt = D*laplacian[i,j] - m*u[i,j] - g*u[i,j]^3 + sqrt(2*T)*xi[i,j]
observables:
  variance: sum(i, j, u[i,j]^2)/L^2
  neighbours: sum(i, j, u[i,j]*u[i+1,j])/L^2
simulate: { tEnd: 2, paths: 200 }

# With g = 0 the mode (p, q) relaxes at the rate k = m + 2 D (2 - cos p - cos q), where p and q are
# multiples of 2 pi/L. "variance" is then the mean over the modes of T (1 - exp(-2 k t))/k.
