/** The moments of one signal, as its spectrum and its autocorrelation, and as what they say against themselves. */
import { range } from '../../../generator/collections.js';
import type { Sampling, Signal } from '../../runtime/plan.js';
import { tailOf, type Tail } from './aliasing.js';
import { countSegments } from './blocks.js';
import { EARLY, layoutOf, type Layout } from './layout.js';
import { Curves, type Point } from './moments.js';

/** Standard errors that chance does not explain, among the thousands of points of a curve. */
const SURELY = 4.5;

export class SignalReading {
  readonly curves: Curves;
  readonly variance: Point;
  private readonly layout: Layout;
  private points?: readonly Point[];

  constructor(
    readonly sampling: Sampling,
    readonly signal: Signal,
    moments: Float64Array,
  ) {
    this.curves = new Curves(moments);
    this.layout = layoutOf(sampling, signal);
    this.variance = this.curves.at(0);
  }

  /** Whether it changes by more than rounding. */
  get varies(): boolean {
    return this.variance.value > (1e-14 * this.curves.mean) ** 2;
  }

  get lags(): number[] {
    const { lags, stride } = this.layout;
    return range(lags).map((n) => n * stride * this.sampling.every);
  }

  get autocorrelation(): Point[] {
    return range(this.layout.lags).map((n) => this.curves.normalised(n));
  }

  get frequencies(): number[] {
    const { frequencies, size } = this.layout;
    return range(frequencies).map((k) => k / size / this.sampling.every);
  }

  /** Of the samples, with all that they fold into it. */
  get periodogram(): readonly Point[] {
    const { frequencies, spectrum } = this.layout;
    return (this.points ??= range(frequencies).map((k) => this.curves.at(spectrum + k)));
  }

  get tail(): Tail {
    const { tails, inATail } = this.layout;
    return tailOf(tails.map((first) => range(inATail).map((n) => this.curves.at(first + n).value)));
  }

  /** The periodogram less what was folded into it. */
  get spectrum(): Point[] {
    const { foldedOnto } = this.tail;
    return this.periodogram.map(({ value, stderr }, k) => {
      const folded = foldedOnto(k / this.layout.size);
      return {
        value: Math.max(value - folded.value, 0),
        stderr: Math.hypot(stderr, folded.stderr),
      };
    });
  }

  /** About the standard error of a density over its value. */
  get relativeError(): number {
    return 1 / Math.sqrt(this.curves.blocks * countSegments(this.sampling));
  }

  /**
   * The share of a peak's height that a window of `segment` samples takes. A periodogram is the transform of the autocorrelation times
   * the overlap of the window with itself, and only lags that surely have a correlation are counted.
   */
  smear(segment = this.sampling.segment): number {
    let [lost, all] = [0, 0];
    this.autocorrelation.forEach(({ value, stderr }, n) => {
      if (!(Math.abs(value) > SURELY * stderr)) return;
      const u = Math.min((n * this.layout.stride) / segment, 1);
      const overlap =
        ((1 - u) * (2 + Math.cos(2 * Math.PI * u))) / 3 + Math.sin(2 * Math.PI * u) / (2 * Math.PI);
      lost += Math.abs(value) * (1 - overlap);
      all += Math.abs(value);
    });
    return lost / all;
  }

  /** The share of the variance that is surely due to the start of a block being unlike its end. */
  get drift(): number {
    const [mean, variance] = [0, 1].map((n) => {
      const { value, stderr } = this.curves.at(this.layout.drift + n);
      return Math.abs(value) > SURELY * stderr ? Math.abs(value) : 0;
    });
    const { segment, block } = this.sampling;
    return (((EARLY * segment) / block) * Math.max(mean ** 2, variance)) / this.variance.value;
  }
}

export const readSignals = (
  sampling: Sampling,
  moments: readonly Float64Array[],
): SignalReading[] =>
  sampling.signals.map((signal, n) => new SignalReading(sampling, signal, moments[n]));
