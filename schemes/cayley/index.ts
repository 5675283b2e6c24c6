import type { Scheme } from '../../generator/scheme/scheme.js';
import { cayleyHmc, cayleyRhmc } from './hmc.js';
import { thetaMala } from './mala.js';
import {
  cayleyLangevin,
  cayleySplitting,
  metropolizedCayley,
  metropolizedCayleyLangevin,
} from './splittings.js';
import { mildDrift } from './stiff.js';

/** The samplers test each proposal, and so only these two can be misled by a fast mode. */
const INTEGRATORS = [cayleySplitting, cayleyLangevin].map((scheme): Scheme => ({
  ...scheme,
  madeFor: 'oscillation',
  explicitPart: mildDrift,
}));

export const CAYLEY: readonly Scheme[] = [
  ...INTEGRATORS,
  metropolizedCayley,
  metropolizedCayleyLangevin,
  cayleyHmc,
  cayleyRhmc,
  thetaMala,
];
