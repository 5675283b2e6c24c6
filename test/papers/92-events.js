import { run } from 'itogen';
import {
  ASIAN,
  DELAYED,
  delayedVariance,
  geometricAsian,
  HAWKES,
  hawkesCount,
  neurons,
  siegert,
} from '../support/events.js';
import { above, below, logSlope, mean, withinErrors } from './checks.js';

const RATE = siegert(1.2, 0.6, 0.23);

async function withNoFlags({ quick }) {
  const count = hawkesCount(4);
  const spread = { spread: `(count(claim) - ${count.mean})^2` };
  const cases = [
    ['a geometric Asian with 12 fixings', ASIAN, {}, 'call', geometricAsian()],
    ['the mean count of a Hawkes process', HAWKES, { tEnd: 4 }, 'n', count.mean],
    ['its variance', HAWKES, { tEnd: 4, observe: spread }, 'spread', count.variance],
    [
      'the variance of a linear delay equation',
      DELAYED,
      { tEnd: 20 },
      'square',
      delayedVariance(1, 0.77),
    ],
    ["Siegert's rate, with a refractory time", neurons(), { tEnd: 25, paths: 2e4 }, 'rate', RATE],
    ['the same in an array of 10', neurons('[i]', 10), { tEnd: 25, paths: 2e3 }, 'rate', RATE],
  ];
  const checks = [];
  for (const [what, model, options, name, exact] of cases.slice(0, quick ? 2 : undefined)) {
    const { observables } = await run(model, { seed: 1, paths: quick ? 2e4 : 4e5, ...options });
    checks.push(withinErrors(what, exact, observables[name]));
  }
  return checks;
}

async function tolerance() {
  const checks = [];
  for (const tolerance of [0.05, 0.01]) {
    const squares = [];
    for (let seed = 0; seed < 100; seed++) {
      const { observables } = await run(ASIAN, { tolerance, seed });
      squares.push((observables.call.mean - geometricAsian()) ** 2);
    }
    checks.push(
      below(`error over a tolerance of ${tolerance}`, 1, Math.sqrt(mean(squares)) / tolerance, 1.2),
    );
  }
  return checks;
}

/** The neuron in the variable u = sinh(v), so that its drift and its noise are nonlinear. */
function bent(at, size) {
  const [u, root] = [`u${at}`, `sqrt(1 + u${at}^2)`];
  return {
    ...neurons(at, size),
    state: { [u]: 0 },
    equations: [`d${u} = ((1.2 - asinh(${u}))*${root} + 0.18*${u})*dt + 0.6*${root}*dW${at}`],
    events: { spike: { when: `${u} >= sinh(1)`, set: { [u]: 0 }, hold: { [u]: 0.23 } } },
  };
}

async function orders() {
  const killed = {
    state: { x: 0 },
    noise: 'W',
    equations: ['dx = x/2*dt + sqrt(1 + x^2)*dW'],
    events: { kill: { rate: 'asinh(x)^2', stop: true } },
    observables: { alive: '1 - count(kill)' },
  };
  // The mean square obeys m' = m(t − 0.77), which the method of steps solves.
  const delayed = {
    ...DELAYED,
    state: { x: 1 },
    equations: ['dx = x(t - tau)*dW'],
    history: { x: 1 },
  };
  const square = 1 + 3 + 2.23 ** 2 / 2 + 1.46 ** 3 / 6 + 0.69 ** 4 / 24;
  const cases = [
    ['a crossing', bent('', 1), { tEnd: 25, paths: 2e5 }, 'rate', RATE],
    ['crossings in an array', bent('[i]', 4), { tEnd: 25, paths: 5e4 }, 'rate', RATE],
    // x = sinh(W), and Cameron and Martin give E exp(−∫W²).
    ['a rate in a noisy state', killed, { paths: 1e7 }, 'alive', Math.cosh(Math.SQRT2) ** -0.5],
    ['a delay in the noise', delayed, { tEnd: 3, paths: 4e7 }, 'square', square],
  ];
  const checks = [];
  for (const [what, model, options, name, exact] of cases) {
    const errors = [];
    for (const dt of [0.2, 0.1, 0.05]) {
      const given = { seed: 1, scheme: 'euler-maruyama', check: false, dt, ...options };
      errors.push([dt, Math.abs((await run(model, given)).observables[name].mean - exact)]);
    }
    // Half way between the order that is promised and that of a loop without a bridge.
    checks.push(above(`the weak order with ${what}`, 1, logSlope(errors), 0.75));
  }
  return checks;
}

export default {
  title: 'Dates, events and delays',
  source:
    'Not one of the 24 papers: these are closed forms by Kemna and Vorst, Hawkes, Küchler and Mensch, and Siegert.',
  notes: `
Each run chooses its own scheme and step. Further experiments measure the real error of \`--tolerance\` on the Asian over 100 seeds, and the
order of the bias against exact values.`,
  experiments: [
    { name: 'With no flags', headline: true, run: withNoFlags },
    { name: 'The real error of a multilevel run', run: tolerance },
    { name: "The order of the bias, under Euler's scheme", run: orders },
  ],
};
