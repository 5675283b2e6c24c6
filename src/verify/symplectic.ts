/** The conditions under which a tableau keeps the symplectic form, and with it quadratic invariants. */
import { mul, sub } from '../../generator/algebra/arithmetic.js';
import type { Stage } from '../../schemes/runge-kutta/form.js';
import { NOISE_COUNT } from './classes.js';
import type { Condition, Conditions } from './conditions.js';
import type { Colour } from './trees.js';
import type { Weight } from './weights.js';

const condition = (tree: string, differential: string, residual: Weight): Condition => ({
  kind: 'symplectic',
  tree,
  differential,
  order: 0,
  residual,
});

/** They are sufficient, and for a tableau without redundant stages necessary. */
export function unmetSymplectic(conditions: Conditions): Condition[] {
  const all = conditions.tableau.family.nystrom ? nystrom(conditions) : general(conditions);
  return all.filter(({ residual }) => !conditions.holds(residual));
}

/** z_i z_j = z_i Z_ij + z_j Z_ji for any two evaluations of a field (Sanz-Serna, 1988). */
function general({ tableau: { form, family }, weights }: Conditions): Condition[] {
  const { ring } = weights;
  const colours: Colour[] = ['f', ...[1, 2].slice(0, NOISE_COUNT[family.classes[0]])];
  const evaluations = form.stages.flatMap((stage) =>
    colours.map((colour) => ({
      stage,
      colour,
      z: weights.coefficient(form.result, stage, colour),
    })),
  );
  const name = ({ stage, colour }: { stage: Stage; colour: Colour }): string =>
    `${colour === 'f' ? 'f' : `g${colour}`}(${stage.name})`;
  return evaluations.flatMap((i, n) =>
    evaluations.slice(n).map((j) => {
      const [ij, ji] = [
        [i, j],
        [j, i],
      ].map(([p, q]) =>
        ring.times(
          p.z,
          weights.coefficient(
            p.stage.terms,
            q.stage,
            q.colour,
            p.stage.perNoise ? (p.colour as number) : undefined,
          ),
        ),
      );
      return condition(
        `${name(i)}, ${name(j)}`,
        'z_i Z_ij + z_j Z_ji - z_i z_j',
        ring.minus(ring.sum([ij, ji]), ring.times(i.z, j.z)),
      );
    }),
  );
}

/** A kick w_i, from the force or the noise, moves the position by W_i and stage j by a_ji. */
function nystrom({ tableau: { arrays }, weights }: Conditions): Condition[] {
  const kinds = [
    ['f', 'at', 'alpha', 'a'],
    ['g', 'bt', 'beta', 'b'],
  ];
  const kicks = kinds.flatMap(([field, velocity, position, stages]) =>
    arrays.vector('gamma').map((gamma, i) => ({
      name: `${field}(Y${i + 1})`,
      i,
      gamma,
      w: arrays.vector(velocity)[i],
      W: arrays.vector(position)[i],
      a: arrays.matrix(stages).map((row) => row[i]),
    })),
  );
  return kicks.flatMap((p, n) => [
    condition(
      p.name,
      'W_i - w_i (1 - gamma_i)',
      weights.polynomial(sub(p.W, mul(p.w, sub(1, p.gamma)))),
    ),
    ...kicks
      .slice(n + 1)
      .map((q) =>
        condition(
          `${p.name}, ${q.name}`,
          'w_i (W_j - a_ij) - w_j (W_i - a_ji)',
          weights.polynomial(sub(mul(p.w, sub(q.W, q.a[p.i])), mul(q.w, sub(p.W, p.a[q.i])))),
        ),
      ),
  ]);
}
