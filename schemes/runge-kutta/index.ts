import { CHANG } from './chang.js';
import { FOSTER, platenStratonovich } from './foster.js';
import { kanekoRk4, kanekoRk4Corrected } from './kaneko.js';
import { NYSTROM } from './nystrom.js';
import { ROESSLER } from './roessler.js';

export const RUNGE_KUTTA = [
  ...ROESSLER,
  ...FOSTER,
  platenStratonovich,
  ...CHANG,
  kanekoRk4,
  kanekoRk4Corrected,
  ...NYSTROM,
];
