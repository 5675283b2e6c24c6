// npm run bench [-- SECTION...]
import { cpus } from 'node:os';
import { accuracy, areas } from './accuracy.js';
import calibration from './calibration.js';
import check from './check.js';
import { DATA_SECTIONS } from './data.js';
import { reverse, sensitivities } from './derivatives.js';
import { passage } from './events.js';
import { formulas, generated } from './generated.js';
import exponential from './exponential.js';
import kinetics from './kinetics.js';
import lattice from './lattice.js';
import { multilevel } from './tolerance.js';
import peers from './peers.js';
import playground from './playground.js';
import { growth, memory, startUp, threads } from './scaling.js';
import qe from './qe.js';
import refusals from './refusals.js';
import signals from './signals.js';
import sobol from './sobol.js';
import solver from './solver.js';
import stiff from './stiff.js';

const SECTIONS = {
  peers,
  threads,
  'start-up': startUp,
  refusals,
  solver,
  generated,
  formulas,
  check,
  growth,
  memory,
  accuracy,
  areas,
  stiff,
  exponential,
  qe,
  lattice,
  passage,
  kinetics,
  signals,
  ...DATA_SECTIONS,
  sobol,
  multilevel,
  sensitivities,
  reverse,
  calibration,
  playground,
};
const wanted = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(SECTIONS);
const unknown = wanted.find((name) => !Object.hasOwn(SECTIONS, name));
if (unknown) {
  console.error(`No section "${unknown}". The sections are ${Object.keys(SECTIONS).join(', ')}.`);
  process.exit(2);
}

console.log(`${cpus()[0].model}, ${cpus().length} cores, Node ${process.version}`);
for (const name of wanted) await SECTIONS[name]();
