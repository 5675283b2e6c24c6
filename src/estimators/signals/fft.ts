/** The discrete Fourier transform of real numbers. Threads run it, and their script may import no package. */

export class RealTransform {
  /** Of the last transform, at the frequencies 0 to size/2. */
  readonly re: Float64Array;
  readonly im: Float64Array;
  private readonly cos: Float64Array;
  private readonly sin: Float64Array;
  private readonly reversed: Int32Array;

  /** `size` is a power of 2, from 8 on. */
  constructor(readonly size: number) {
    const half = size / 2;
    [this.re, this.im] = [new Float64Array(half + 1), new Float64Array(half + 1)];
    [this.cos, this.sin] = [Math.cos, Math.sin].map((wave) =>
      Float64Array.from({ length: size }, (_, k) => wave((-2 * Math.PI * k) / size)),
    );
    this.reversed = new Int32Array(half);
    for (let i = 1; i < half; i++)
      this.reversed[i] = (this.reversed[i >> 1] >> 1) | (i & 1 ? half >> 1 : 0);
  }

  /** Even and odd values are the two parts of a complex sequence of half the size. */
  transform(values: Float64Array): void {
    const { re, im, cos, sin, reversed } = this;
    const half = reversed.length;
    for (let i = 0; i < half; i++) {
      re[i] = values[2 * reversed[i]];
      im[i] = values[2 * reversed[i] + 1];
    }
    this.butterflies(half);
    [re[half], im[half]] = [re[0], im[0]];
    for (let k = 0, l = half; k <= l; k++, l--) {
      const evenRe = (re[k] + re[l]) / 2;
      const evenIm = (im[k] - im[l]) / 2;
      const oddRe = (im[k] + im[l]) / 2;
      const oddIm = (re[l] - re[k]) / 2;
      const turnedRe = cos[k] * oddRe - sin[k] * oddIm;
      const turnedIm = cos[k] * oddIm + sin[k] * oddRe;
      re[k] = evenRe + turnedRe;
      im[k] = evenIm + turnedIm;
      re[l] = evenRe - turnedRe;
      im[l] = turnedIm - evenIm;
    }
  }

  /** Cooley and Tukey's, two stages at a time. */
  private butterflies(count: number): void {
    const { re, im, cos, sin, size } = this;
    let width = 1;
    if (Math.log2(count) % 2 === 1) {
      for (let a = 0; a < count; a += 2) {
        const bRe = re[a + 1];
        const bIm = im[a + 1];
        re[a + 1] = re[a] - bRe;
        im[a + 1] = im[a] - bIm;
        re[a] += bRe;
        im[a] += bIm;
      }
      width = 2;
    }
    for (; width < count; width *= 4) {
      const turn = (size / (4 * width)) | 0;
      for (let first = 0; first < count; first += 4 * width) {
        for (let a = first, k = 0; a < first + width; a++, k += turn) {
          const b = a + width;
          const c = b + width;
          const d = c + width;
          const bRe = cos[2 * k] * re[b] - sin[2 * k] * im[b];
          const bIm = cos[2 * k] * im[b] + sin[2 * k] * re[b];
          const cRe = cos[k] * re[c] - sin[k] * im[c];
          const cIm = cos[k] * im[c] + sin[k] * re[c];
          const dRe = cos[3 * k] * re[d] - sin[3 * k] * im[d];
          const dIm = cos[3 * k] * im[d] + sin[3 * k] * re[d];
          const sumRe = re[a] + bRe;
          const sumIm = im[a] + bIm;
          const gapRe = re[a] - bRe;
          const gapIm = im[a] - bIm;
          re[a] = sumRe + (cRe + dRe);
          im[a] = sumIm + (cIm + dIm);
          re[b] = gapRe + (cIm - dIm);
          im[b] = gapIm - (cRe - dRe);
          re[c] = sumRe - (cRe + dRe);
          im[c] = sumIm - (cIm + dIm);
          re[d] = gapRe - (cIm - dIm);
          im[d] = gapIm + (cRe - dRe);
        }
      }
    }
  }
}
