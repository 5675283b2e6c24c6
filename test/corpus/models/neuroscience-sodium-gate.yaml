name: neuroscience-sodium-gate
description: Hodgkin and Huxley's sodium activation, with channel noise, under a brief clamp pulse. ms and mV.
parameters: { hold: -65, pulse: -10, onset: 10, width: 1, N: 6000 }
state: { m: 0.053 }
noise: [W]
definitions:
  V: hold + (pulse - hold)*(onset <= t < onset + width)
  alpha: 0.1*(V + 40)/(1 - exp(-(V + 40)/10))
  beta: 4*exp(-(V + 65)/18)
equations:
  - dm = (alpha*(1 - m) - beta*m)*dt + sqrt((alpha*(1 - m) + beta*m)/N)*dW
domain: { m: [0, 1] }
observables:
  openTime: integral(m^3)
simulate: { tEnd: 50 }
