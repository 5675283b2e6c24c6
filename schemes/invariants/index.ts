import type { Scheme } from '../../generator/scheme/scheme.js';
import { discreteGradient } from './discrete-gradient.js';

export const CONSERVING: readonly Scheme[] = [discreteGradient];
