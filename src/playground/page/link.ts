/** The state as the fragment of a URL: a version, and then JSON, deflated, in URL-safe Base64. */
import { BLANK, stateFrom, type State } from './state.js';

const MARK = '#v1.';
/** Of the JSON. A short link may inflate to gigabytes. */
const MOST_BYTES = 4e6;
/** Browsers take about twice this. */
const MOST_CHARACTERS = 1e6;

/** Nothing if it would be too long. */
export async function fragmentOf(state: State): Promise<string | undefined> {
  const texts = [state.model, state.formula, ...Object.values(state.files)];
  if (texts.reduce((total, { length }) => total + length, 0) > MOST_BYTES) return undefined;
  const own = Object.entries(state).filter(
    ([name, value]) => JSON.stringify(value) !== JSON.stringify(BLANK[name as keyof State]),
  );
  const json = new Blob([JSON.stringify(Object.fromEntries(own))]);
  if (json.size > MOST_BYTES) return undefined;
  const deflated = json.stream().pipeThrough(new CompressionStream('deflate'));
  const bytes = new Uint8Array(await new Response(deflated).arrayBuffer());
  if ((4 / 3) * bytes.length > MOST_CHARACTERS) return undefined;
  const base64 = btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(''));
  return MARK + base64.replaceAll('+', '-').replaceAll('/', '_').replaceAll('=', '');
}

/** Throws an error that says what is wrong with the link. */
export async function stateIn(fragment: string): Promise<State> {
  if (!fragment.startsWith(MARK))
    throw new Error(/^#v\d+\./.test(fragment) ? 'it is from a later release' : 'it holds no model');
  let size = 0;
  const capped = new TransformStream<Uint8Array, Uint8Array>({
    transform(piece, output) {
      if ((size += piece.length) > MOST_BYTES) output.error();
      else output.enqueue(piece);
    },
  });
  let data: unknown;
  try {
    const binary = atob(fragment.slice(MARK.length).replaceAll('-', '+').replaceAll('_', '/'));
    const deflated = new Blob([Uint8Array.from(binary, (byte) => byte.charCodeAt(0))]).stream();
    data = await new Response(
      deflated.pipeThrough(new DecompressionStream('deflate')).pipeThrough(capped),
    ).json();
  } catch {
    throw new Error(
      size > MOST_BYTES
        ? `it holds more than ${MOST_BYTES / 1e6} MB`
        : 'it is damaged, or was cut short',
    );
  }
  return stateFrom(data);
}
