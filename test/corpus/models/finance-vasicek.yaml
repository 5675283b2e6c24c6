name: finance-vasicek
description: A ten-year zero-coupon bond under Vasicek's short rate. Time in years.
parameters: { kappa: 0.3, theta: 0.05, sigma: 0.015 }
state: { r: 0.02 }
noise: [W]
equations:
  - dr = kappa*(theta - r)*dt + sigma*dW
observables:
  bond: exp(-integral(r))
simulate: { tEnd: 10 }
