/** A verification as text for people. */
import type { Failure, Verification } from '../verify/report.js';
import { table } from './tables.js';

const MOST_SHOWN = 40;
const LONGEST_RESIDUAL = 100;

export function verificationText(result: Verification): string {
  const {
    scheme,
    by,
    noise,
    condition,
    probe,
    reason,
    reach,
    classes,
    failed,
    limits = [],
  } = result;
  const { symplectic, tolerance, equations, solutions } = result;
  const tried = probe?.equations ? [['Probe:', ...[probe.equations].flat()].join('\n  ')] : [];
  const [refusal] = failed.filter(({ kind }) => kind === 'class');
  if (refusal)
    return [
      `${scheme} does not take every model with ${refusal.noise} noise: ${refusal.residual}`,
      ...tried,
    ].join('\n\n');
  if (reason && !probe)
    return [
      `${scheme}: no order is derived, because ${reason}`,
      ...(result.strongOrder ? [`strong order ${result.strongOrder}`] : []),
      ...(failed.length > 0 ? ['The claims are not known to hold.'] : []),
    ].join('\n\n');
  const order = (value: number | null, goal: keyof typeof reach): string =>
    value === null ? 'none' : value === reach[goal] ? `${value} or more` : `${value}`;
  const byClass: NonNullable<typeof classes> = classes ?? {
    [noise ?? (condition ? 'the probe' : 'this model')]: result,
  };
  const rows = Object.entries(byClass).map(([name, { strongOrder, weakOrder, refused }]) =>
    refused
      ? [name, 'refused', '']
      : [name, order(strongOrder, 'strong'), order(weakOrder, 'weak')],
  );
  const method = {
    trees: tolerance
      ? `from trees, to a tolerance of ${tolerance}`
      : 'from trees, in exact arithmetic',
    series: 'from the series of its generated step',
    coefficients: 'from its recurrence, and the series of its generated step after an exact past',
  }[by];
  const summary = [
    reason
      ? `${scheme}: not derived from its own step, because ${reason}`
      : `${scheme}, ${method}${equations ? ', for all values of its symbols' : ''}`,
    ...(condition ? [`It needs ${condition}.`, ...tried] : []),
    table([['noise', 'strong order', 'weak order'], ...rows], Infinity),
    `deterministic order ${order(result.deterministicOrder, 'deterministic')}${symplectic === undefined ? '' : symplectic ? '; symplectic' : '; not symplectic'}`,
  ];
  if (result.invariantOrder !== undefined)
    summary.push(`order for the invariant measure ${order(result.invariantOrder, 'invariant')}`);
  if (result.recurrence?.zeroStable) {
    const { stronglyStable, errorConstant } = result.recurrence;
    summary.push(
      `the root condition holds ${stronglyStable ? 'strongly' : 'weakly'}; error constant ${errorConstant}`,
    );
  }
  if (equations) {
    const values = solutions!.map(
      (solution) =>
        Object.entries(solution)
          .map(([name, value]) => `${name} = ${value}`)
          .join(', ') || 'any values',
    );
    return [
      ...summary,
      ['The claims need:', ...equations.map((equation) => `  ${equation} = 0`)].join('\n'),
      values.length > 0
        ? ['Solved, and checked by substitution:', ...values].join('\n  ')
        : 'No solution was found.',
    ].join('\n\n');
  }
  if (failed.length > 0) summary.push(`The claims fail at:\n${listed(failed)}`);
  else if (limits.length > 0)
    summary.push(`The next orders fail at:\n${listed(limits.map((own) => ({ ...own, noise })))}`);
  return summary.join('\n\n');
}

function listed(failures: readonly Failure[]): string {
  const short = (text: string): string =>
    text.length > LONGEST_RESIDUAL ? `${text.slice(0, LONGEST_RESIDUAL)}...` : text;
  const lines = failures
    .slice(0, MOST_SHOWN)
    .map(({ kind, noise = '', tree, differential = '', residual }) => [
      kind,
      noise,
      tree,
      differential,
      short(residual),
    ]);
  const more =
    failures.length > MOST_SHOWN
      ? `\nand ${failures.length - MOST_SHOWN} more; --json has them all`
      : '';
  return (
    table([['condition', 'noise', 'tree', 'differential', 'residual'], ...lines], Infinity) + more
  );
}
