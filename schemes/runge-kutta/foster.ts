/** Tableaux in the increment W and the space-time Lévy area H. */
import type { OrderTable } from '../../generator/scheme/scheme.js';
import { lower, ordersOf, published, vector } from './scheme.js';

const SPLITTING = 'Foster, dos Reis and Strange (2023), arXiv:2210.17543';

const ADDITIVE = { additive: { strong: 1.5, weak: 2 } };
const general = (commutative: OrderTable['commutative']): OrderTable => ({
  general: { strong: 0.5, weak: 1 },
  commutative,
  ...ADDITIVE,
});

export const FOSTER = [
  published({ id: 'shark', title: 'ShARK', source: SPLITTING }, ordersOf(ADDITIVE, 2), {
    family: 'wh-additive',
    A: lower('5/6'),
    b: vector('2/5, 3/5'),
    aW: vector('0, 5/6'),
    aH: vector('1, 1'),
  }),
  published(
    { id: 'sra1-wh', title: 'SRA1-WH', source: 'Rößler (2010), SIAM J. Numer. Anal. 48, 922–952' },
    ordersOf(ADDITIVE, 2),
    {
      family: 'wh-additive',
      A: lower('3/4'),
      b: vector('1/3, 2/3'),
      aW: vector('0, 3/4'),
      aH: vector('0, 3/2'),
    },
  ),
  published(
    { id: 'sea', title: 'SEA', source: SPLITTING },
    ordersOf({ additive: { strong: 1, weak: 1 } }, 1),
    { family: 'wh-additive', b: vector('1'), aW: vector('1/2'), aH: vector('1') },
  ),
  published(
    { id: 'generalshark', title: 'GeneralShARK', source: SPLITTING },
    ordersOf(general({ strong: 1, weak: 1 }), 2),
    {
      family: 'wh',
      A: lower('0; 0, 5/6'),
      AW: lower('0; 0, 5/6'),
      AH: lower('1; 1, 0'),
      b: vector('0, 2/5, 3/5'),
      bW: vector('0, 2/5, 3/5'),
      bH: vector('0, 6/5, -6/5'),
    },
  ),
  published(
    {
      id: 'spark',
      title: 'SPaRK',
      source:
        'Foster (2023), On the convergence of adaptive approximations for stochastic differential equations',
    },
    ordersOf(general({ strong: 1, weak: 1 }), 2),
    {
      family: 'wh',
      definitions: { p: '(3 - sqrt(3))/6', q: 'sqrt(3)/3' },
      A: lower('1/2; 0, 1'),
      AW: lower('1/2; 0, 1'),
      AH: lower('sqrt(3); 0, 0'),
      b: vector('p, q, p'),
      bW: vector('p, q, p'),
      bH: vector('1, 0, -1'),
    },
  ),
  published(
    { id: 'slowrk', title: 'SlowRK', source: SPLITTING },
    ordersOf(general({ strong: 1.5, weak: 2 }), 2),
    {
      family: 'wh',
      A: lower('1/2; 1/2, 0; 1/2, 0, 0; 1/2, 0, 0, 0; 3/4, 0, 0, 0, 0; 1, 0, 0, 0, 0, 0'),
      AW: lower('0; 0, 1/2; 0, 0, 1/2; 0, 0, 0, 1; 0, 0, 0, 3/4, 0; 0, 0, 1/2, 0, 0, 0'),
      AH: lower('0; 0, 0; 0, 0, 0; 0, 0, 0, 0; 0, 0, 0, 3/2, 0; 0, 0, 0, 0, 0, 0'),
      b: vector('1/3, 0, 0, 0, 0, 2/3, 0'),
      bW: vector('0, 1/6, 1/3, 1/3, 1/6, 0, 0'),
      bH: vector('0, 0, 0, 2, 0, 0, -2'),
    },
  ),
];

export const platenStratonovich = published(
  {
    id: 'platen-stratonovich',
    title: "Platen's two-stage scheme",
    source: 'Wang, Ma and Ding (2020), equation 37',
  },
  { general: { strong: 0.5, weak: 1 }, commutative: { strong: 1, weak: 1 } },
  { family: 'wh', A: lower('1'), AW: lower('1'), b: vector('1, 0'), bW: vector('1/2, 1/2') },
);
