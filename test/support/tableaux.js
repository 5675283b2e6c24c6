import { schemeOf } from './schemes.js';

/** A tableau of the catalogue, as a file would hold it. */
export const dataOf = (id) => schemeOf(id).document.toData();

export const RK4 = {
  family: 'rk',
  A: [
    [0, 0, 0, 0],
    ['1/2', 0, 0, 0],
    [0, '1/2', 0, 0],
    [0, 0, 1, 0],
  ],
  b: ['1/6', '1/3', '1/3', '1/6'],
};

export const GAUSS = {
  1: { family: 'rk', A: [['1/2']], b: [1] },
  2: {
    family: 'rk',
    A: [
      ['1/4', '1/4 - sqrt(3)/6'],
      ['1/4 + 1/(2 sqrt(3))', '1/4'],
    ],
    b: ['1/2', '1/2'],
  },
  3: {
    family: 'rk',
    definitions: { r: 'sqrt(15)' },
    A: [
      ['5/36', '2/9 - r/15', '5/36 - r/30'],
      ['5/36 + r/24', '2/9', '5/36 - r/24'],
      ['5/36 + r/30', '2/9 + r/15', '5/36'],
    ],
    b: ['5/18', '4/9', '5/18'],
  },
};
