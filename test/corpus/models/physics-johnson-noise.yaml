name: physics-johnson-noise
description: Thermal noise builds up on a capacitor that a resistor discharges. SI units.
parameters: { R: 1.0e+6, C: 1.0e-11, kB: 1.380649e-23, T: 300 }
state: { V: 1.0e-4 }
noise: [W]
equations:
  - dV = -V/(R*C)*dt + sqrt(2*kB*T/R)/C*dW
observables:
  V2: V^2
simulate: { tEnd: 2.0e-5 }
