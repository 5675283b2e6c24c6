/** From the segments of one block to its terms: Welch's average of periodograms, and the means of lagged products. */
import type { Sampling, Signal } from '../../runtime/plan.js';
import { RealTransform } from './fft.js';
import { EARLY, layoutOf, powerOfTwoFrom, TAIL_BANDS, type Layout } from './layout.js';
import type { Terms } from './moments.js';

/** The sums over a block's segments so far. */
export interface Block extends Terms {
  centre: number;
  segments: number;
  /** Of the bare samples, padded. Its transform is the sum of their lagged products. */
  readonly power: Float64Array;
}

/** They overlap by half or more, and spread evenly. */
export const countSegments = ({ block, segment }: Sampling): number =>
  Math.ceil((2 * (block - segment)) / segment) + 1;

export class Analyser {
  readonly layout: Layout;
  private readonly g: Float64Array;
  /** Hann's, scaled to give a one-sided density; and its own transform, which is what a constant leaves. */
  private readonly window: Float64Array;
  private readonly ofConstant: { re: Float64Array; im: Float64Array };
  private readonly windowed: RealTransform;
  private readonly padded: RealTransform;
  private readonly input: Float64Array;
  /** The samples of a segment that enter the lagged products. */
  private readonly taken: number;

  constructor(
    private readonly sampling: Sampling,
    signal: Signal,
  ) {
    const { segment, every } = sampling;
    const { size, stride, lags, spectrum, frequencies, points } = (this.layout = layoutOf(
      sampling,
      signal,
    ));
    this.taken = Math.floor(segment / stride);
    this.windowed = new RealTransform(size);
    this.padded = new RealTransform(powerOfTwoFrom(this.taken + lags));
    this.input = new Float64Array(Math.max(size, this.padded.size));
    const scale = Math.sqrt((2 * every) / ((3 / 8) * segment));
    this.window = Float64Array.from({ length: size }, (_, i) =>
      i < segment ? scale * Math.sin((Math.PI * i) / segment) ** 2 : 0,
    );
    this.windowed.transform(this.window);
    const { re, im } = (this.ofConstant = {
      re: this.windowed.re.slice(),
      im: this.windowed.im.slice(),
    });
    this.g = new Float64Array(points).fill(1, 0, lags);
    for (let k = 0; k < frequencies; k++) this.g[spectrum + k] = re[k] ** 2 + im[k] ** 2;
  }

  newBlock(): Block {
    const [a, b] = [new Float64Array(this.g.length), new Float64Array(this.g.length)];
    const power = new Float64Array(this.padded.re.length);
    return { centre: 0, segments: 0, a, b, g: this.g, power };
  }

  /** Starts the block anew if it was complete. `samples` are overwritten. */
  addSegment(block: Block, samples: Float64Array): void {
    const { segment } = this.sampling;
    const count = countSegments(this.sampling);
    if (block.segments % count === 0) {
      for (const sums of [block.a, block.b, block.power]) sums.fill(0);
      [block.centre, block.segments] = [samples[0], 0];
    }
    const { centre } = block;
    for (let i = 0; i < segment; i++) samples[i] -= centre;
    if (block.segments === 0) this.addDrift(block, samples.subarray(0, EARLY * segment), 1);
    this.addProducts(block, samples, 1 / count);
    if (this.layout.frequencies > 0) this.addPeriodogram(block, samples, 1 / count);
    if (++block.segments < count) return;
    this.addDrift(block, samples.subarray(segment >> 1), -1);
    this.finishProducts(block);
  }

  private addDrift({ a, b }: Block, samples: Float64Array, sign: number): void {
    const [{ drift }, weight] = [this.layout, sign / samples.length];
    let [sum, squares] = [0, 0];
    for (let i = 0; i < samples.length; i++) {
      sum += samples[i];
      squares += samples[i] * samples[i];
    }
    a[drift] += weight * sum;
    a[drift + 1] += weight * squares;
    b[drift + 1] += 2 * weight * sum;
  }

  private addProducts({ b, power }: Block, samples: Float64Array, weight: number): void {
    const { input, padded, taken } = this;
    const { stride, lags } = this.layout;
    let ofPairs = 0;
    for (let i = 0; i < taken; i++) ofPairs += 2 * (input[i] = samples[i * stride]);
    for (let lag = 0; lag < lags; lag++) {
      b[lag] += (weight * ofPairs) / (taken - lag);
      ofPairs -= input[lag] + input[taken - 1 - lag];
    }
    padded.transform(input.fill(0, taken, padded.size));
    const { re, im } = padded;
    for (let k = 0; k < power.length; k++) power[k] += weight * (re[k] * re[k] + im[k] * im[k]);
  }

  private finishProducts({ a, power }: Block): void {
    const { input, padded, taken } = this;
    input.set(power);
    for (let k = 1; k < power.length - 1; k++) input[padded.size - k] = power[k];
    padded.transform(input);
    for (let lag = 0; lag < this.layout.lags; lag++)
      a[lag] = padded.re[lag] / padded.size / (taken - lag);
  }

  private addPeriodogram({ a, b }: Block, samples: Float64Array, weight: number): void {
    const { input, window, windowed, ofConstant } = this;
    const { size, tails, inATail, spectrum, frequencies } = this.layout;
    for (let i = 0; i < samples.length; i++) input[i] = window[i] * samples[i];
    windowed.transform(input.fill(0, samples.length, size));
    const { re, im } = windowed;
    for (let k = 0; k < frequencies; k++) {
      a[spectrum + k] += weight * (re[k] * re[k] + im[k] * im[k]);
      b[spectrum + k] += 2 * weight * (re[k] * ofConstant.re[k] + im[k] * ofConstant.im[k]);
    }
    TAIL_BANDS.forEach(([low], band) => {
      for (let n = 0, k = low * size; n < inATail; n++, k++)
        a[tails[band] + n] += weight * (re[k] * re[k] + im[k] * im[k]);
    });
  }
}
