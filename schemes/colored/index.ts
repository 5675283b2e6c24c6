import type { Scheme } from '../../generator/scheme/scheme.js';

export const COLORED: readonly Scheme[] = [];
