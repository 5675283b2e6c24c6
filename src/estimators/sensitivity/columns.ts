/** The names of the outputs that derivatives add, and of their bumps. */
import { partOf } from '../../runtime/outputs.js';

export const slopeOf = (name: string, key: string): string =>
  partOf(name, `its derivative in ${key}`);

/** These are parts of a slope's own output. */
export const squareOf = (slope: string): string => partOf(slope, 'squared');
export const bumpBiasOf = (slope: string): string => partOf(slope, 'the bias of the bump');
export const entryOf = (slope: string, key: string): string => partOf(slope, key);

/** For a pilot: the first or the second difference of an output in one bump. */
export const termOf = (source: string, bump: string, order: number): string =>
  slopeOf(source, `${bump} as a term of order ${order}`);

/** For a pilot: the difference that a derivative of paths is held against, and the gap between the two. */
export const auditOf = (slope: string): string => partOf(slope, 'as a difference');
export const gapOf = (slope: string): string => partOf(slope, 'its gap');

/** A derivative of a path, from which the host makes another. */
export const sourceOf = (name: string, inputs: readonly string[]): string =>
  slopeOf(name, `${inputs.join(' and ')} on one path`);

export const isForASlope = (output: string): boolean => output.includes(slopeOf('', ''));

/** The observable of a slope. */
export const ownerOf = (slope: string): string => slope.slice(0, slope.indexOf(slopeOf('', '')));

export const bumpNameOf = (input: string, order: number): string =>
  order > 1 ? `${input}:` : input;
export const auditBumpOf = (input: string): string => `${input}?`;
