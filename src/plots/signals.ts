/** Spectra and autocorrelations: of one run, or of several together. */
import { ruleY } from '@observablehq/plot';
import type { RunResult } from '../driver/report.js';
import { curvesFigure, readingOf, type Curve } from './curves.js';
import { GREY, type Figure } from './figure.js';

type Column = readonly (number | null)[];

/** Each has a label if there are several. */
type Runs = readonly { readonly label?: string; readonly result: RunResult }[];

const curveOf = (places: readonly number[], values: Column, stderr: Column, from = 0): Curve => ({
  places: places.slice(from),
  readings: values.map((value, i) => readingOf(value, stderr[i])).slice(from),
});

export function signalFigures(runs: Runs): Figure[] {
  const { spectra = {}, autocorrelations = {} } = runs[0].result;
  return [
    ...Object.keys(spectra).map((name) => spectrumFigure(name, runs)),
    ...Object.keys(autocorrelations).map((name) => autocorrelationFigure(name, runs)),
  ];
}

/** A log axis has no place for the frequency 0. */
function spectrumFigure(name: string, runs: Runs): Figure {
  const curves = runs.map(({ label, result }) => {
    const { frequency, density, stderr } = result.spectra![name];
    return { label, ...curveOf(frequency, density, stderr, 1) };
  });
  return curvesFigure(
    `spectrum of ${name}`,
    { label: 'frequency, in cycles per unit time', type: 'log', ticks: 5 },
    curves,
    {
      note: 'One-sided density.',
      isLog: curves.some(({ readings }) => readings.some(({ value }) => value > 0)),
    },
  );
}

function autocorrelationFigure(name: string, runs: Runs): Figure {
  const curves = runs.map(({ label, result }) => {
    const { lag, value, stderr } = result.autocorrelations![name];
    return { label, ...curveOf(lag, value, stderr) };
  });
  return curvesFigure(`autocorrelation of ${name}`, { label: 'lag' }, curves, {
    isLog: false,
    under: ruleY([0], { stroke: GREY }),
  });
}
