import type { Scheme } from '../../generator/scheme/scheme.js';

export const CAYLEY: readonly Scheme[] = [];
