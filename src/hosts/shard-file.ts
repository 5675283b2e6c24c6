/** The file that holds part of a run: a shard, or a checkpoint. docs/clusters.md gives the format. */
import { inputError } from '../../generator/errors.js';
import type { Underway } from '../driver/underway.js';
import type { ResultMetadata } from '../estimators/estimator.js';
import { readText, writeAtomically } from '../files.js';
import type { Summary } from '../runtime/tally.js';
import { digest, type Build } from './build.js';
import type { Identity } from './identity.js';

const FORMAT = 'itogen-shard';
const VERSION = 1;

export interface ShardNumber {
  /** From 0. */
  readonly index: number;
  readonly count: number;
}

export interface Part {
  readonly identity: Identity;
  readonly caption: ResultMetadata;
  readonly shard: ShardNumber;
  readonly seconds: number;
  readonly nodes: readonly Summary[];
  /** Long chunks that are not finished. Only the same build can go on with them. */
  readonly underway?: readonly Underway[];
  /** Other builds that did some of the work, and were found to compute the same values. */
  readonly earlierBuilds?: readonly Build[];
  /** In the checkpoint of a run that takes several ensembles: the later ones, and the seed of the run. */
  readonly further?: readonly Part[];
  readonly seed?: number;
}

/** JSON keeps every finite double exactly; the others go as text. */
export type EncodedSummary = Omit<
  Summary,
  'mean' | 'squares' | 'products' | 'digests' | 'replicates' | 'signals'
> & {
  mean: Encoded;
  squares: Encoded;
  products?: Encoded;
  digests?: Encoded[];
  replicates?: Encoded;
  signals?: Encoded[];
};
type Encoded = (number | string)[];

export function encodeSummary(node: Summary): EncodedSummary {
  const encode = (values: Float64Array): Encoded =>
    Array.from(values, (x) => (Number.isFinite(x) ? x : String(x)));
  return {
    ...node,
    mean: encode(node.mean),
    squares: encode(node.squares),
    products: node.products && encode(node.products),
    digests: node.digests?.map(encode),
    replicates: node.replicates && encode(node.replicates),
    signals: node.signals?.map(encode),
  };
}

export function decodeSummary(node: EncodedSummary): Summary {
  const decode = (values: Encoded): Float64Array => Float64Array.from(values, Number);
  return {
    ...node,
    mean: decode(node.mean),
    squares: decode(node.squares),
    products: node.products && decode(node.products),
    digests: node.digests?.map(decode),
    replicates: node.replicates && decode(node.replicates),
    signals: node.signals?.map(decode),
  };
}

/** Bytes go as base64. */
type EncodedUnderway = Omit<Underway, 'answers' | 'frames'> & {
  answers: string;
  frames: Omit<Underway['frames'], 'bytes'> & { bytes: string };
};

/** What a worker process sends is a view into its whole message. */
const toBase64 = ({ buffer, byteOffset, byteLength }: ArrayBufferView): string =>
  Buffer.from(buffer, byteOffset, byteLength).toString('base64');
const fromBase64 = (text: string): Uint8Array => new Uint8Array(Buffer.from(text, 'base64'));

const encodeUnderway = ({ answers, frames, ...rest }: Underway): EncodedUnderway => ({
  ...rest,
  answers: toBase64(answers),
  frames: { ...frames, bytes: toBase64(frames.bytes) },
});

const decodeUnderway = ({ answers, frames, ...rest }: EncodedUnderway): Underway => ({
  ...rest,
  answers: new Float64Array(fromBase64(answers).buffer),
  frames: { ...frames, bytes: fromBase64(frames.bytes) },
});

type EncodedPart = Omit<Part, 'nodes' | 'underway' | 'further'> & {
  underway?: EncodedUnderway[];
  nodes: EncodedSummary[];
  further?: EncodedPart[];
};

const encodePart = (part: Part): EncodedPart => ({
  ...part,
  nodes: part.nodes.map(encodeSummary),
  underway: part.underway?.map(encodeUnderway),
  further: part.further?.map(encodePart),
});

const decodePart = (part: EncodedPart): Part => ({
  ...part,
  nodes: part.nodes.map(decodeSummary),
  underway: part.underway?.map(decodeUnderway),
  further: part.further?.map(decodePart),
});

export function writePart(file: string, part: Part): void {
  const content = encodePart(part);
  writeAtomically(
    file,
    `${JSON.stringify({ format: FORMAT, version: VERSION, checksum: digest(content), content })}\n`,
  );
}

interface Stored {
  readonly format?: string;
  readonly version?: number;
  readonly checksum?: string;
  readonly content?: EncodedPart;
}

export function readPart(file: string): Part {
  const refuse = (reason: string, hint: string): never => {
    throw inputError('invalid-file', reason, hint, { file });
  };
  const text = readText(file);
  let stored: Stored | undefined;
  try {
    stored = JSON.parse(text) as Stored;
  } catch {
    const opening = `{"format":"${FORMAT}"`;
    if (opening.startsWith(text.slice(0, opening.length)))
      refuse('this shard is truncated or damaged', 'Run it again.');
  }
  if (stored?.format !== FORMAT)
    return refuse('this is not a shard or checkpoint of itogen', 'Check the name.');
  if (stored.version !== VERSION)
    refuse(
      `this shard has format ${stored.version}, and this itogen reads format ${VERSION}`,
      'Upgrade itogen.',
    );
  if (!stored.content || digest(stored.content) !== stored.checksum)
    return refuse('this shard is damaged: its checksum is wrong', 'Run it again.');
  return decodePart(stored.content);
}
