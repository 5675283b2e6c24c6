name: sine-gordon
description: A damped sine-Gordon string in a heat bath, held at both ends.
indices:
  i: { size: 199, boundary: fixed }
parameters: { length: 10, gamma: 0.5, beta: 2, ds: length/200 }
state:
  u[i]: 0
  p[i]: 0
noise:
  - W[i]
equations:
  - du[i] = p[i]*dt
  - dp[i] = ((u[i+1] - 2*u[i] + u[i-1])/ds^2 - sin(u[i]) - gamma*p[i])*dt + sqrt(2*gamma/(beta*ds))*dW[i]
structure:
  potential: sum(i, 1 - cos(u[i]))
observables:
  square: sum(i, u[i]^2)/199
simulate: { scheme: cayley-langevin, tEnd: 40, dt: 0.2, paths: 1000 }
