/**
 * `structure.bridge`: the paths of dX = −∇V ds + √(2/β) dW that are pinned at both ends. On a grid
 * of spacing ds their density is exp(−U/τ), with τ = 2/(β ds) and U = Σ (|ΔX/ds|²/2 + G(X)), where
 * G = |∇V|²/2 − ∇²V/β (Bou-Rabee, section 4). The model becomes a Langevin equation for that density.
 */
import { add, addAll, div, mul, pow, sqrt, sub } from '../../generator/algebra/arithmetic.js';
import { leavesOf, partial } from '../../generator/algebra/derivative.js';
import {
  hasRole,
  isStepFunction,
  nodesOf,
  ONE,
  ZERO,
  type Expr,
} from '../../generator/algebra/expr.js';
import { substitute, sumOver } from '../../generator/algebra/indexing.js';
import { toText } from '../../generator/algebra/notations.js';
import { documentFromObject, type Entry } from '../../generator/document.js';
import { type Differentials, type Implied, type State } from '../../generator/model/model.js';
import type { Section } from '../../generator/model/read/declared.js';
import { findSlot, type Declarations } from '../../generator/model/read/equations.js';
import { DT, type Axis, type Names } from '../../generator/model/read/names.js';
import type { Formula } from '../../generator/model/read/spec.js';
import { entryOf, labelOf, type Slot } from '../../generator/model/slot.js';

export interface BridgeSpec {
  /** Each component of the path, which is an array with fixed ends, and the noise that drives it. */
  components: Record<string, string>;
  /** V, in the components at one site. */
  potential: Formula;
  beta: Formula;
  /** The time between the two ends. */
  length: Formula;
  /** Each component's momentum, for an equation of second order. */
  momenta?: Record<string, string>;
  /** Of the momenta. Default 1. */
  friction?: Formula;
}

export interface Bridge extends Implied {
  readonly temperature: Expr;
}

interface Component {
  readonly state: State;
  readonly noise: Slot;
  readonly momentum?: State;
}

const KINKS = ['abs', 'min', 'max'];
const EXAMPLE = 'Write { components: { x: W }, potential: "x[i]^4", beta: 1, length: 1 }.';

export const BRIDGE_SECTION: Section<Bridge> = { key: 'bridge', read: readBridge };

function readBridge(entry: Entry, declarations: Declarations): Bridge {
  const { names } = declarations;
  const fields = entry.fields(['components', 'potential', 'beta', 'length', 'momenta', 'friction']);
  const required = (key: keyof typeof fields): Entry =>
    fields[key] ?? entry.fail(`"${key}" is missing`, EXAMPLE);
  const { axis, components } = readComponents(required('components'), fields.momenta, declarations);
  if (!fields.momenta)
    fields.friction?.failAtKey('only momenta have friction', 'Add "momenta: { x: p }".');
  const friction = fields.friction ? readAmount(fields.friction, names, 0) : ONE;
  const [beta, length] = [required('beta'), required('length')].map((part) =>
    readAmount(part, names, 1),
  );
  const sites = components.map(({ state }) => entryOf(state));
  const V = readPotential(required('potential'), names, axis, sites);

  const { index } = axis;
  const ds = div(length, index.length + 1);
  const temperature = div(2, mul(beta, ds));
  const G = addAll(
    sites.map((x) => sub(div(pow(partial(V, x), 2), 2), div(partial(partial(V, x), x), beta))),
  );
  const differentials: Differentials = new Map();
  const stretches: Expr[] = [];
  for (const { state, noise, momentum } of components) {
    const x = entryOf(state);
    const [before, after] = ['-', '+'].map((sign) =>
      names.read(documentFromObject(`${state.variable.name}[${index.name}${sign}1]`), 'state', [
        axis,
      ]),
    );
    const force = sub(div(add(before, mul(-2, x), after), pow(ds, 2)), partial(G, x));
    const kick = mul(sqrt(mul(2, friction, temperature)), entryOf(noise));
    if (momentum) {
      const p = entryOf(momentum);
      differentials.set(state, mul(p, DT));
      differentials.set(momentum, add(mul(sub(force, mul(friction, p)), DT), kick));
    } else differentials.set(state, add(mul(force, DT), kick));
    stretches.push(
      substitute(pow(sub(x, before), 2), index, ZERO),
      sumOver(index, pow(sub(after, x), 2)),
    );
  }
  const potential = add(div(addAll(stretches), mul(2, pow(ds, 2))), sumOver(index, G));
  return { differentials, potential, temperature };
}

function readComponents(
  section: Entry,
  momenta: Entry | undefined,
  { names, states, wieners }: Declarations,
): { axis: Axis; components: Component[] } {
  let axis: Axis | undefined;
  const taken = new Set<Slot>();
  const claim = <S extends Slot>(
    key: string,
    entry: Entry,
    slots: ReadonlyMap<string, S>,
    kind: string,
  ): S => {
    const { slot } = findSlot(key, entry, names, slots, kind);
    axis ??= names.meaning(names.key(key, entry).name)!.axis;
    if (axis?.boundary !== 'fixed')
      entry.fail(
        `"${key}" is not an array with fixed ends`,
        `Declare it over an index such as i: { size: 49, boundary: fixed, ends: { ${slot.variable.name}: [0, 1] } }.`,
      );
    if (slot.index !== axis.index)
      entry.fail(
        `"${key}" is not an array over ${axis.index.name}`,
        'All parts of a bridge share one index.',
      );
    if (taken.has(slot)) entry.fail(`"${key}" is used twice`, 'Each component needs its own.');
    taken.add(slot);
    return slot;
  };
  const components = [...section.map()].map(([key, entry]) => ({
    state: claim(key, entry, states, 'state'),
    noise: claim(entry.text(), entry, wieners, 'noise'),
  }));
  if (!axis) return section.fail('a bridge needs a component', EXAMPLE);
  if (!momenta) return { axis, components };

  const paths = new Map(components.map(({ state }) => [state.variable.name, state]));
  const momentumOf = new Map(
    [...momenta.map()].map(([key, entry]) => [
      findSlot(key, entry, names, paths, 'component').slot,
      claim(entry.text(), entry, states, 'state'),
    ]),
  );
  return {
    axis,
    components: components.map((component) => ({
      ...component,
      momentum:
        momentumOf.get(component.state) ??
        momenta.fail(
          `${labelOf(component.state)} has no momentum`,
          'Give one to each component, or to none.',
        ),
    })),
  };
}

/** A formula in the parameters. If it is a number, its sign must be at least `leastSign`. */
function readAmount(entry: Entry, names: Names, leastSign: 0 | 1): Expr {
  const amount = names.read(entry, 'parameters');
  if (amount.op === 'constant' && amount.value.sign < leastSign)
    entry.fail(
      `${entry.text()} is out of range`,
      `Give a positive number${leastSign ? '' : ', or 0'}.`,
    );
  return amount;
}

function readPotential(entry: Entry, names: Names, axis: Axis, sites: readonly Expr[]): Expr {
  const V = names.read(entry, 'state', [axis]);
  const stray = [...leavesOf(V)].find(
    (leaf) => hasRole(leaf, 'state', 'time', 'index') && !sites.includes(leaf),
  );
  if (stray)
    entry.fail(
      `the potential of a bridge cannot depend on ${toText(stray)}`,
      `Write it in ${sites.map((x) => toText(x)).join(', ')} and scalar parameters.`,
    );
  // Its second derivative is part of the density, and a kink would put a delta there.
  if (
    nodesOf([V]).some(
      (part) => (isStepFunction(part) || KINKS.includes(part.op)) && hasRole(part, 'state'),
    )
  )
    entry.fail(
      'the potential of a bridge must be smooth',
      'Round off abs, min, max and conditions.',
    );
  return V;
}
