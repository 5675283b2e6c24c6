import type { GivenOptions } from '../../generator/scheme/options.js';
import type { Scheme } from '../../generator/scheme/scheme.js';

export const preserving = (scheme: Scheme, _given: GivenOptions = {}): Scheme => scheme;
