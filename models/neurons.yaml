name: neurons
description: >-
  Leaky integrate-and-fire neurons, each of whose spikes inhibits the others. Time is in units of the membrane's.
  With J = 0 each fires at Siegert's rate, 0.6990.
indices: { i: { size: 20 }, j: { size: 20 } }
parameters: { drive: 1.2, sigma: 0.6, refractory: 0.2, J: 0.025 }
state:
  v[i]: { uniform: [0, 1] }
noise: ['W[i]']
equations:
  - dv[i] = (drive - v[i])*dt + sigma*dW[i]
events:
  spike:
    when: v[i] >= 1
    set: { 'v[j]': 'v[j] - J', 'v[i]': 0 }
    hold: { 'v[i]': refractory }
observables:
  rate: (count(spike) - at(count(spike), 5))/(20*10) # once the start is forgotten
simulate: { tEnd: 15, paths: 1000 }

# Siegert (1951): 1/rate = refractory + sqrt(pi) times the integral of exp(u^2) (1 + erf u) from
# -drive/sigma to (1 - drive)/sigma. A loop that looks at the threshold only after each step misses
# the crossings in between, and its rate is too low. "--no-bridge --dt 0.01" shows by how much.
