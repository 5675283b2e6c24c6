import type { Scheme } from '../../generator/scheme/scheme.js';

export const CONSERVING: readonly Scheme[] = [];
