/** Bytes become text, in whichever encoding an editor saved them. It needs no Node. */
import { inputError } from '../generator/errors.js';

const SAVE_AS_UTF8 = 'Save it as UTF-8.';

type Decoder = (bytes: Uint8Array, last: boolean) => string;

/** A piece of text for each piece of bytes. */
export function* decode(pieces: Iterable<Uint8Array>, file: string): Generator<string> {
  let decoder: Decoder | undefined;
  let held: Uint8Array | undefined;
  for (const piece of pieces) {
    decoder ??= decoderFor(piece, file);
    // Bytes beyond ASCII are judged by their neighbours, so a run of them stays together.
    const cut = held ? 1 + held.findLastIndex((byte) => byte < 0x80) : 0;
    if (cut > 0) yield decoder(held!.subarray(0, cut), false);
    held = held ? joined(held.subarray(cut), piece) : piece;
  }
  if (decoder) yield decoder(held!, true);
}

function joined(first: Uint8Array, second: Uint8Array): Uint8Array {
  const both = new Uint8Array(first.length + second.length);
  both.set(first);
  both.set(second, first.length);
  return both;
}

/** In characters, if the bytes are UTF-8. */
function lengthAsUtf8(bytes: Uint8Array): number | undefined {
  try {
    return new TextDecoder('utf-8', { fatal: true }).decode(bytes).length;
  } catch {
    return undefined;
  }
}

/** Without a sign of UTF-16, the first piece that is not all ASCII decides between UTF-8 and Windows-1252. */
function decoderFor(first: Uint8Array, file: string): Decoder {
  const wide = utf16Encoding(first);
  const unicode = new TextDecoder(wide);
  let hadUtf8 = false;
  let lines = 0;
  let firstNotUtf8: number | undefined;
  return (bytes, last) => {
    if (!wide && !bytes.includes(0)) {
      const length = lengthAsUtf8(bytes);
      if (length === undefined) firstNotUtf8 ??= lines + lineNotUtf8(bytes);
      hadUtf8 ||= firstNotUtf8 === undefined && length! < bytes.length;
      for (let i = -1; !last && (i = bytes.indexOf(10, i + 1)) >= 0;) lines++;
      if (firstNotUtf8 !== undefined) {
        const text = fromWindows1252(bytes);
        if (!hadUtf8 && !NOT_WINDOWS_1252.test(text)) return text;
        throw inputError(
          'invalid-file',
          'this line is not UTF-8, and the file is not Windows-1252 either',
          SAVE_AS_UTF8,
          { file, line: firstNotUtf8 },
        );
      }
    }
    const text = unicode.decode(bytes, { stream: !last });
    if (text.includes('\0') || (wide && text.includes('\uFFFD')))
      throw inputError('invalid-file', 'this is not a text file in UTF-8 or UTF-16', SAVE_AS_UTF8, {
        file,
      });
    return text;
  };
}

/** By the byte-order mark or, as YAML has it, by the zero byte of a first character in ASCII. */
function utf16Encoding([first, second]: Uint8Array): string | undefined {
  if ((first === 0xff && second === 0xfe) || second === 0) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || first === 0) return 'utf-16be';
  return undefined;
}

/** Bytes 0x80 to 0x9f, where it differs from Latin-1. Node 20's own decoder gets these wrong. */
const WINDOWS_1252 = '€\uFFFD‚ƒ„…†‡ˆ‰Š‹Œ\uFFFDŽ\uFFFD\uFFFD‘’“”•–—˜™š›œ\uFFFDžŸ';

/** An undefined byte; a word of accents, as other code pages give; or what UTF-8 makes of é, σ or −. */
const NOT_WINDOWS_1252 = /\uFFFD|[À-ÖØ-öø-ÿ]{3}|^ï»¿|[ÂÃÎÏ][\xa0-\xbf€–-›ƒˆ˜™Œ-ž]|â[€ˆ‰‹]/;

const fromLatin1 = (bytes: Uint8Array): string =>
  new TextDecoder('utf-16le').decode(new Uint16Array(bytes));

const fromWindows1252 = (bytes: Uint8Array): string =>
  fromLatin1(bytes).replace(/[\x80-\x9f]/g, (byte) => WINDOWS_1252[byte.charCodeAt(0) - 0x80]);

const lineNotUtf8 = (bytes: Uint8Array): number =>
  1 +
  new TextDecoder()
    .decode(bytes)
    .split('\n')
    .findIndex((row) => row.includes('\uFFFD'));
