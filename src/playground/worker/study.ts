/** A scheme's derived orders, its stability and its measured convergence. */
import { BROWSER_SOURCES } from '../../api/browser-host.js';
import { convergenceStudy } from '../../api/convergence-study.js';
import { faultOf } from '../../api/faults.js';
import { stabilityStudy } from '../../api/stability-study.js';
import { verifyWith } from '../../api/verifier.js';
import { pause } from '../../driver/local-pool.js';
import { secondsOf } from '../../job/work.js';
import { UNASKED_SECONDS, type StudyPart, type StudyTask, type Update } from '../protocol.js';
import { Held, USUAL_SEED, type Context } from './context.js';
import { openSession } from './ensembles.js';

export async function study(
  { scheme, error, model, moves }: StudyTask,
  { workshop, isAsked, signal, post }: Context,
): Promise<void> {
  const { tableau } = workshop;
  const attempt = async (
    part: StudyPart,
    text: string,
    find: () => Update | Promise<Update>,
  ): Promise<void> => {
    await pause();
    signal.throwIfAborted();
    post({ kind: 'stage', text });
    try {
      post(await find());
    } catch (fault) {
      if (fault instanceof Held) throw fault;
      post({ kind: 'refused', part, fault: faultOf(fault) });
    }
  };

  await attempt('orders', 'Deriving the orders…', () => ({
    kind: 'orders',
    verification: verifyWith({ ...BROWSER_SOURCES, tableau }, scheme, {}),
  }));
  await attempt('stability', 'Finding where it is stable…', () => {
    const { measure, region } = stabilityStudy(scheme, {}, tableau);
    return { kind: 'stability', stability: measure(), region };
  });
  await attempt('convergence', 'Measuring the convergence…', async () => {
    const [compiler, set] =
      model === undefined
        ? [workshop.compiler, workshop.changes(moves)]
        : [workshop.compilerOf(model), {}];
    const options = { scheme, kind: error, set, seed: USUAL_SEED, signal };
    const { work, measure } = convergenceStudy(compiler.inputs(options), options, tableau);
    const seconds = secondsOf(work, 'wasm');
    if (!isAsked && seconds > UNASKED_SECONDS) throw new Held(seconds);
    return { kind: 'convergence', convergence: await measure(await openSession(work)) };
  });
}
