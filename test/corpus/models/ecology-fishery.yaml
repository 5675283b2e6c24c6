name: ecology-fishery
description: Fifty years of a stock with seasonal growth and a short fishing season. Kilotonnes and years.
parameters: { r: 0.8, swing: 0.9, K: 100, F: 3, opens: 0.6, closes: 0.7, sigma: 0.2 }
state: { B: 100 }
noise: [W]
definitions:
  catch: F*(opens <= t - floor(t) < closes)*B
equations:
  - dB = (r*(1 + swing*sin(2*pi*t))*B*(1 - B/K) - catch)*dt + sigma*B*dW
observables:
  yield: integral(catch)/t
simulate: { tEnd: 50 }
