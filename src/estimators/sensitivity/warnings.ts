/** What a run says against its derivatives. */
import { roughly } from '../../../generator/errors.js';
import { warning, type Warning } from '../../../generator/warnings.js';
import type { Sensitivity } from '../../runtime/estimate.js';
import { MATTERS, SURELY } from '../bias/reading.js';
import type { ResultMetadata } from '../estimator.js';
import { allowedBumpBias } from './bumps.js';

/** One derivative of one observable, at the time `t` or else at the end. */
export interface Finding {
  readonly name: string;
  readonly key: string;
  readonly t?: number;
  readonly slope: Sensitivity;
  /** The standard error of the observable itself. */
  readonly spread: number | null;
  /** Of a difference: what is lost in rounding, and an input over whose bump some mean is not smooth. */
  readonly rounding?: number;
  readonly roughIn?: string;
}

const MOST_NAMED = 6;

export function derivativeWarnings(
  findings: readonly Finding[],
  moved: ResultMetadata['moved'] = [],
): Warning[] {
  const last = findings.filter(({ t }) => t === undefined);
  const isMoved = ({ name, key }: Finding): boolean =>
    moved.some((pair) => pair[0] === name && pair[1] === key);
  return [
    ...ofBias(findings),
    ...ofRoughness(last),
    ...ofTails(last),
    ...last.filter(isMoved).flatMap(ofFlatness),
  ];
}

/** Names the worst, at the end if any is off there. */
function ofBias(findings: readonly Finding[]): Warning[] {
  const biased = findings.flatMap((finding) => {
    const { mean, stderr, bumpBias, bumpBiasStderr } = finding.slope;
    if (!bumpBias || stderr === null) return [];
    const allowed = allowedBumpBias(mean!, stderr, finding.rounding!);
    const isOff = Math.abs(bumpBias) - SURELY * bumpBiasStderr! > MATTERS * allowed;
    return isOff ? { ...finding, bias: bumpBias, excess: Math.abs(bumpBias) / allowed } : [];
  });
  const worst = biased
    .sort((a, b) => Number(b.t === undefined) - Number(a.t === undefined) || b.excess - a.excess)
    .at(0);
  if (!worst) return [];
  const { name, key, t, slope, bias, excess } = worst;
  const remedy = Object.entries(slope.bump!).map(
    ([input, size]) => `${input}=${roughly(size / Math.sqrt(excess))}`,
  );
  return warning(
    'bump-bias',
    `the derivative of ${name} in ${key}${t === undefined ? '' : ` at t = ${t}`} is a difference, which is too ${bias > 0 ? 'high' : 'low'} by about ${roughly(Math.abs(bias))}, or by more if the mean is not smooth there. Try --bump ${remedy.join()}`,
  );
}

function ofRoughness(findings: readonly Finding[]): Warning[] {
  const { roughIn, slope } = findings.find((own) => own.roughIn) ?? {};
  return warning(
    'bump-bias',
    roughIn &&
      `some mean has a kink or a jump in ${roughIn}, here or at each step of the grid. It may then have no derivative, and what is given is its change over a bump of ${slope!.bump![roughIn]}. Name fewer observables with --of to see which`,
  );
}

function ofTails(findings: readonly Finding[]): Warning[] {
  const heavy = findings.filter(({ slope }) => slope.heavyTailed);
  const named = heavy
    .slice(0, MOST_NAMED)
    .map(({ name, key }) => `${name} in ${key}`)
    .join(', ');
  const otherwise = heavy.some(({ slope }) => !slope.bump)
    ? ', or try --differentiation difference'
    : '';
  return warning(
    'unreliable-error-bar',
    named &&
      `a few paths decide the derivative of ${named}${heavy.length > MOST_NAMED ? ' and others' : ''}, so the true error may be far above the error bar. Take more paths${otherwise}`,
  );
}

function ofFlatness({ name, key, slope: { mean, stderr, bump }, spread }: Finding): Warning[] {
  const subject = `the derivative of ${name} in ${key}`;
  if (bump)
    return warning(
      'flat-derivative',
      mean === 0 &&
        !stderr &&
        `${subject} is a difference, which was 0 on every path. If the true one is not, take more paths or a wider --bump`,
    );
  // A step may be written without any comparison, as tanh(1e9 x) is. It shows as an observable that varies and has no slope.
  const isFlat = !key.includes(':') && Math.abs(mean ?? 1) + (stderr ?? 1) < 1e-10 * (spread ?? 0);
  return warning(
    'flat-derivative',
    isFlat &&
      `${subject} was 0 on every path. If ${name} has a jump or a very steep part, the true one is not. Try --differentiation difference`,
  );
}
