name: kuramoto
description: >-
  Noisy phase oscillators on a small-world network: a ring of 60 nodes, each joined to six
  neighbours, with one edge in seven rewired at random. A step costs the number of edges.
indices:
  i: { size: N }
  j: { size: N }
parameters:
  N: 60
  K: 2
  sigma: 0.5
  omega[i]: 0.5*cos(2*pi*7*i/N)
  C[i,j]: { edges: data/small-world.csv, undirected: true }
  degree[i]: sum(j, C[i,j])
state:
  theta[i]: { uniform: [-1, 1] }
noise:
  - W[i]
equations:
  - dtheta[i] = (omega[i] + K/degree[i]*sum(j, C[i,j]*sin(theta[j] - theta[i])))*dt + sigma*dW[i]
observables:
  coherence: hypot(sum(i, cos(theta[i])), sum(i, sin(theta[i])))/N
simulate: { tEnd: 5, paths: 500 }
