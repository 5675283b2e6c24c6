import type { Scheme } from '../../generator/scheme/scheme.js';
import { symplecticSplit, symplecticSplitExplicit, symplecticSplitStrang } from './splitting.js';

export const TRACER: readonly Scheme[] = [
  symplecticSplit,
  symplecticSplitExplicit,
  symplecticSplitStrang,
].map((scheme) => ({
  ...scheme,
  whenStiff: 'holds coloured noise fixed, and so overstates its effect,',
}));
