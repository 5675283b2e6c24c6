name: finance-cir
description: A thirty-year bond under a Cox-Ingersoll-Ross rate that can reach zero. Time in years.
parameters: { kappa: 0.15, theta: 0.035, sigma: 0.14 }
state: { r: 0.01 }
noise: [W]
equations:
  - dr = kappa*(theta - r)*dt + sigma*sqrt(r)*dW
domain: { r: [0, .inf] }
observables:
  bond: exp(-integral(r))
simulate: { tEnd: 30 }
