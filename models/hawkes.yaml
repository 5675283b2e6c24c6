name: hawkes
description: >-
  Claims that raise the rate of further claims. Their number by t = 5 has the mean 9.0067 and the variance 29.209.
parameters: { base: 1, decay: 2, kick: 1, size: 10 }
state: { lambda: base, loss: 0 }
drift: { lambda: decay*(base - lambda) }
events:
  claim:
    rate: lambda
    marks: { z: { exponential: 1/size } }
    set: { lambda: lambda + kick, loss: loss + z }
observables:
  claims: count(claim)
simulate: { tEnd: 5, paths: 100000 }

# The number of claims by the time t has the mean 2t - 1 + exp(-t) and the variance
# 8t - 11 + (4t + 11) exp(-t). From kick = decay on, the rate has no stationary law.
