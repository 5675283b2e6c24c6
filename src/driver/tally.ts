import { joinMoments } from '../estimators/signals/moments.js';
import { Tally, type Summary } from '../runtime/tally.js';

/** Also joins the sums that only the driver makes, and that a generated solver need not carry code for. */
export class RunTally extends Tally {
  protected override combine(a: Summary, b: Summary): Summary {
    return {
      ...super.combine(a, b),
      ...(a.replicates && { replicates: a.replicates.map((sum, i) => sum + b.replicates![i]) }),
      ...(a.signals && { signals: a.signals.map((own, i) => joinMoments(own, b.signals![i])) }),
    };
  }
}
