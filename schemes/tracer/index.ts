import type { Scheme } from '../../generator/scheme/scheme.js';

export const TRACER: readonly Scheme[] = [];
