name: physics-macrospin
description: A nanoparticle's magnetic moment precesses and relaxes towards a field. Nanoseconds and tesla.
calculus: stratonovich
parameters: { gamma: 176, B: 0.1, alpha: 0.05, D: 0.2 }
state: { mx: 1, my: 0, mz: 0 }
noise: [Wx, Wy, Wz]
definitions:
  w: gamma*B
  s: sqrt(2*D)
equations:
  - dmx = w*(-my - alpha*mx*mz)*dt + s*(mz*dWy - my*dWz)
  - dmy = w*(mx - alpha*my*mz)*dt + s*(mx*dWz - mz*dWx)
  - dmz = w*alpha*(mx^2 + my^2)*dt + s*(my*dWx - mx*dWy)
observables:
  transverse: mx^2 + my^2
simulate: { tEnd: 3 }
