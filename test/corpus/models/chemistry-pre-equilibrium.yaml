name: chemistry-pre-equilibrium
description: A fast equilibrium of A and B drains slowly from B into C. Molecules and seconds.
parameters: { k1: 200, k2: 400, k3: 0.3 }
state: { A: 3000, B: 0, C: 0 }
noise: [W1, W2, W3]
equations:
  - dA = (k2*B - k1*A)*dt - sqrt(k1*A)*dW1 + sqrt(k2*B)*dW2
  - dB = (k1*A - k2*B - k3*B)*dt + sqrt(k1*A)*dW1 - sqrt(k2*B)*dW2 - sqrt(k3*B)*dW3
  - dC = k3*B*dt + sqrt(k3*B)*dW3
domain: { A: [0, .inf], B: [0, .inf], C: [0, .inf] }
observables:
  imbalance: (A - k2/k1*B)^2
simulate: { tEnd: 10 }
