name: ecology-branching
description: Ten founders grow or die out by demographic chance, in Feller's diffusion. Time in years.
parameters: { birth: 0.52, death: 0.5 }
state: { N: 10 }
noise: [W]
equations:
  - dN = (birth - death)*N*dt + sqrt((birth + death)*N)*dW
domain: { N: [0, .inf] }
observables:
  extinct: N <= 0
simulate: { tEnd: 50 }
