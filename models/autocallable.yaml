name: autocallable
description: >-
  A note on one share. It is repaid with its coupons at the first quarter at which the share is at 100 or more.
  If it never is, and the share has touched 70, the holder takes the loss.
parameters: { r: 0.03, sigma: 0.25, coupon: 2, dividend: 1.5, barrier: 70, T: 2 }
state: { S: 100, breached: 0 }
noise: W
equations:
  - dS = r*S*dt + sigma*S*dW
dates:
  quarters: { every: 1/4, to: T }
events:
  payout: { at: [0.4, 1.4], set: { S: S - dividend } }
  knockIn: { when: S <= barrier, atStart: true, set: { breached: 1 } }
  autocall: { at: quarters, if: S >= 100, stop: true }
observables:
  value: 'exp(-r*t)*(count(autocall) ? 100 + 4*coupon*t : breached ? S : 100)'
  life: t
simulate: { tEnd: 2, paths: 100000 }

# Observables are taken where a path stops, so t in "value" is the time of repayment, and the chance
# of a stop is the chance of a call. The barrier is watched all the time. For one that is watched at
# each day's close, give knockIn "at: { every: 1/252 }" and "if: S <= barrier" in place of "when"
# and "atStart".
