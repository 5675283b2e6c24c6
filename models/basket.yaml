name: basket
description: >-
  Options on eight correlated assets, whose figures are invented. The geometric basket has a closed
  form, and the other two have none.
indices:
  i: { size: 8 }
parameters:
  r: 0.03
  K: 1
  S0[i]: { file: data/basket-assets.csv, column: spot }
  sigma[i]: { file: data/basket-assets.csv, column: volatility }
  w[i]: { file: data/basket-assets.csv, column: weight }
state:
  S[i]: S0[i]
noise:
  - W[i]
correlation: { file: data/basket-correlation.csv }
equations:
  - dS[i]/S[i] = r*dt + sigma[i]*dW[i]
definitions:
  call(level): exp(-r*t)*max(level - K, 0)
observables:
  arithmetic: call(sum(i, w[i]*S[i]/S0[i]))
  geometric: call(product(i, (S[i]/S0[i])^w[i]))
  worstOf: call(minOver(i, S[i]/S0[i]))
simulate: { tEnd: 1, paths: 100000 }

# Both files label the assets, so their rows may be in different orders. The logarithm of the
# geometric basket has the mean (r - sum w[i] sigma[i]^2/2) t and the variance
# sum w[i] w[j] sigma[i] sigma[j] rho[i,j] t. "--sensitivity sigma" is the vega of a parallel shift.
