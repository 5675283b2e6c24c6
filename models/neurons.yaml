name: neurons
description: >-
  Leaky integrate-and-fire neurons that inhibit one another through a common synaptic current.
  Time is in units of the membrane's. With J = 0 each fires at Siegert's rate, 0.6990.
indices: { i: { size: 50 } }
parameters: { drive: 1.2, sigma: 0.6, refractory: 0.2, J: 0.5, decay: 2 }
state:
  v[i]: { uniform: [0, 1] }
  inhibition: 0
noise: ['W[i]']
equations:
  - dv[i] = (drive - inhibition - v[i])*dt + sigma*dW[i]
  - dinhibition = -decay*inhibition*dt
events:
  spike:
    when: v[i] >= 1
    set: { 'v[i]': 0, inhibition: inhibition + J*decay/50 }
    hold: { 'v[i]': refractory }
observables:
  rate: (count(spike) - at(count(spike), 5))/(50*20) # once the start is forgotten
simulate: { tEnd: 25, paths: 200 }
