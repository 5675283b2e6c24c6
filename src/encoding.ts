/** Bytes become text, in whichever encoding an editor saved them. */
import { isUtf8 } from 'node:buffer';
import { InputError } from '../generator/errors.js';

const SAVE_AS_UTF8 = 'Save it as UTF-8.';

export function decode(bytes: Buffer, file: string): string {
  const wide = utf16Encoding(bytes);
  if (!wide && !isUtf8(bytes) && !bytes.includes(0)) return fromWindows1252(bytes, file);
  const text = new TextDecoder(wide).decode(bytes);
  if (text.includes('\0') || (wide && text.includes('\uFFFD')))
    throw new InputError('this is not a text file in UTF-8 or UTF-16', SAVE_AS_UTF8, { file });
  return text;
}

/** By the byte-order mark or, as YAML has it, by the zero byte of a first character in ASCII. */
function utf16Encoding([first, second]: Buffer): string | undefined {
  if ((first === 0xff && second === 0xfe) || second === 0) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || first === 0) return 'utf-16be';
  return undefined;
}

/** Bytes 0x80 to 0x9f, where it differs from Latin-1. Node 20's own decoder gets these wrong. */
const WINDOWS_1252 = '€\uFFFD‚ƒ„…†‡ˆ‰Š‹Œ\uFFFDŽ\uFFFD\uFFFD‘’“”•–—˜™š›œ\uFFFDžŸ';

/** An undefined byte; a word of accents, as other code pages give; or what UTF-8 makes of é, σ or −. */
const NOT_WINDOWS_1252 = /\uFFFD|[À-ÖØ-öø-ÿ]{3}|^ï»¿|[ÂÃÎÏ][\xa0-\xbf€–-›ƒˆ˜™Œ-ž]|â[€ˆ‰‹]/;

function fromWindows1252(bytes: Buffer, file: string): string {
  const text = bytes
    .toString('latin1')
    .replace(/[\x80-\x9f]/g, (byte) => WINDOWS_1252[byte.charCodeAt(0) - 0x80]);
  if (!NOT_WINDOWS_1252.test(text)) return text;
  const line =
    1 +
    bytes
      .toString()
      .split('\n')
      .findIndex((row) => row.includes('\uFFFD'));
  throw new InputError(
    'this line is not UTF-8, and the file is not Windows-1252 either',
    SAVE_AS_UTF8,
    { file, line },
  );
}
