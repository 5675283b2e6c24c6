name: ecology-predator-prey
description: A century of Lotka-Volterra cycles of hare and lynx under environmental noise. Thousands and years.
parameters: { a: 0.55, b: 0.028, c: 0.8, e: 0.024, s1: 0.05, s2: 0.05 }
state: { hare: 30, lynx: 4 }
noise: [W1, W2]
equations:
  - dhare = (a - b*lynx)*hare*dt + s1*hare*dW1
  - dlynx = (e*hare - c)*lynx*dt + s2*lynx*dW2
observables:
  # What the cycles conserve without noise. It is 0 at the equilibrium.
  H: e*hare - c - c*log(e*hare/c) + b*lynx - a - a*log(b*lynx/a)
simulate: { tEnd: 100 }
