/** `null` stands for what is not known: all three if paths failed, the last two for a single path. */
export interface Estimate {
  readonly mean: number | null;
  readonly variance: number | null;
  readonly stderr: number | null;
  /** With `quantiles`: by probability. */
  readonly quantiles?: Readonly<
    Record<string, { readonly value: number | null; readonly stderr: number | null }>
  >;
  /** With `sensitivity`: the derivative of the mean, by parameter or state. */
  readonly sensitivities?: Readonly<
    Record<string, Pick<Estimate, 'mean' | 'stderr' | 'bias' | 'biasStderr'>>
  >;
  /** The estimated mean at this step less the true one, or `null` if that is not known. With `tolerance`, only its size. */
  readonly bias?: number | null;
  readonly biasStderr?: number | null;
}

export type Estimates = Readonly<Record<string, Estimate>>;
