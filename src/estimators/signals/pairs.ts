/** The kernel that measures the bias of spectra: each signal at the run's step and at a quarter of it, on one Brownian path. */
import { couple } from '../../../generator/scheme/couple.js';
import { PARTS } from '../bias/pilot.js';
import { defineEstimator } from '../estimator.js';
import { diagnosticOf, outputOf } from './layout.js';

export const finerOf = (name: string): string => `${name} at the shorter step`;

export const signalPairs = defineEstimator({
  options: {},
  isUsed: (settings) => !!settings.pairsSignals,
  assemble(stepper, { model, settings, noise, k }) {
    const levels = [1, PARTS].map((steps) => ({ steps, stepper }));
    return couple(model, levels, noise, k, ({ levels: [coarse, fine] }) => {
      const outputs = settings.signals!.flatMap((name) => {
        const value = stepper.diagnostics.get(diagnosticOf(name))!;
        return [
          [outputOf(name), coarse(value)],
          [outputOf(finerOf(name)), fine(value)],
        ] as const;
      });
      return new Map(outputs);
    });
  },
});
