import type { Scheme } from '../../generator/scheme/scheme.js';
import { BROWNIAN } from './brownian.js';
import { UNDERDAMPED } from './underdamped.js';

export const LANGEVIN: readonly Scheme[] = [...UNDERDAMPED, ...BROWNIAN];
