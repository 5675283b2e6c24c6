/** The model file, with the sections that families of schemes bring. */
import { Entry } from '../generator/document.js';
import type { Model } from '../generator/model/model.js';
import { readModelWith } from '../generator/model/read/read.js';
import type { ModelSpec as Spec } from '../generator/model/read/spec.js';
import { BRIDGE_SECTION, type BridgeSpec } from './cayley/bridge-section.js';
import { LANGEVIN_SECTION, type LangevinSpec } from './langevin/section.js';
import { TWO_PHASE_SECTION, type TwoPhaseSpec } from './two-phase/section.js';

/** A bridge comes first, since it may supply the potential. */
const SECTIONS = [BRIDGE_SECTION, LANGEVIN_SECTION, TWO_PHASE_SECTION];

/** A model as an object: the same keys as a model file. See docs/models.md. */
export type ModelSpec = Spec<{
  langevin?: LangevinSpec;
  bridge?: BridgeSpec;
  twoPhase?: TwoPhaseSpec;
}>;

export const readModel = (document: Entry): Model => readModelWith(SECTIONS, document);
