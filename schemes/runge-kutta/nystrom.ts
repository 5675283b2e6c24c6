/** The symplectic Runge–Kutta–Nyström families, for dy = z dt, dz = f(y) dt + g(y) dW. Their orders hold for all options. */
import { lower, matrix, published, symbolOption, vector } from './scheme.js';

const PAPER = 'Ma, Song, Xiao, Qin and Ding (2019)';
const ORDERS = { general: { strong: 1, weak: 1 } };

const oneStage = published(
  {
    id: 'ssrkn1',
    title: 'Symplectic Runge–Kutta–Nyström, one stage',
    source: `${PAPER}, section 5.1`,
    symbols: {
      c: symbolOption('The node', '1/2'),
      a: symbolOption('The implicit weight; 0 makes it explicit', '1/2'),
    },
  },
  ORDERS,
  {
    family: 'srkn',
    gamma: vector('c'),
    a: matrix('a'),
    b: matrix('a'),
    alpha: vector('1 - c'),
    beta: vector('1 - c'),
    at: vector('1'),
    bt: vector('1'),
  },
);

const twoStages = published(
  {
    id: 'ssrkn2',
    title: 'Symplectic Runge–Kutta–Nyström, two stages',
    source: `${PAPER}, equation 5.4`,
    symbols: {
      c1: symbolOption('The first node', '1/4'),
      c2: symbolOption('The second node', '3/4'),
      u: symbolOption("The first stage's share of the force", '1/2'),
      v: symbolOption("The first stage's share of the noise", '1/2'),
    },
  },
  ORDERS,
  {
    family: 'srkn',
    gamma: vector('c1, c2'),
    a: lower('u (c2 - c1)'),
    b: lower('v (c2 - c1)'),
    alpha: vector('u (1 - c1), (1 - u) (1 - c2)'),
    beta: vector('v (1 - c1), (1 - v) (1 - c2)'),
    at: vector('u, 1 - u'),
    bt: vector('v, 1 - v'),
  },
);

export const NYSTROM = [oneStage, twoStages];
