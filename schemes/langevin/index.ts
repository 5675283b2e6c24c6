import type { Scheme } from '../../generator/scheme/scheme.js';

export const LANGEVIN: readonly Scheme[] = [];
