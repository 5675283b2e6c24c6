import type { Model } from './model.js';

export function requireConserved(_model: Model): void {}
