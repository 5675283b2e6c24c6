import type { Scheme } from '../generator/scheme/scheme.js';
import { eulerMaruyama } from './classic/euler-maruyama.js';
import { heun } from './classic/heun.js';
import { milstein } from './classic/milstein.js';

export const CATALOGUE: readonly Scheme[] = [eulerMaruyama, heun, milstein];
