/** `null` stands for what is not known: all three if paths failed, the last two for a single path. */
export interface Estimate {
  readonly mean: number | null;
  readonly variance: number | null;
  readonly stderr: number | null;
  /** With `quantiles`: by probability. */
  readonly quantiles?: Readonly<
    Record<string, { readonly value: number | null; readonly stderr: number | null }>
  >;
  /** With `shortfall`: by probability. */
  readonly shortfall?: Readonly<Record<string, Shortfall>>;
  /** With `sensitivity`: the derivatives of the mean, by input. */
  readonly sensitivities?: Readonly<Record<string, Sensitivity>>;
  /** The estimated mean at this step less the true one, or `null` if that is not known. With `tolerance`, only its size. */
  readonly bias?: number | null;
  readonly biasStderr?: number | null;
}

/** The mean beyond a quantile. */
export interface Shortfall extends Pick<Estimate, 'stderr' | 'bias' | 'biasStderr'> {
  readonly value: number | null;
}

/** Its `bias` is that of the step and of any bump together. */
export interface Sensitivity extends Pick<Estimate, 'mean' | 'stderr' | 'bias' | 'biasStderr'> {
  /** The derivative of each path, in forward or in reverse mode; a difference on common paths; or a difference of derivatives of paths. */
  readonly estimator: 'pathwise' | 'adjoint' | 'difference' | 'mixed';
  /** Set if a few paths decide it, so that `stderr` may be far too small. */
  readonly heavyTailed?: boolean;
  /** Of a difference: why it is one, how far each input was moved, and the bias of that. */
  readonly reason?: string;
  readonly bump?: Readonly<Record<string, number>>;
  readonly bumpBias?: number | null;
  readonly bumpBiasStderr?: number | null;
}

export type Estimates = Readonly<Record<string, Estimate>>;
