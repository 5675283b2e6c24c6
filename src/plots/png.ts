import { crc32, deflateSync } from 'node:zlib';

const SIGNATURE = Buffer.from('\x89PNG\r\n\x1a\n', 'latin1');
/** Eight bits a pixel, from a palette, and the only compression and filtering that there are, without interlace. */
const PALETTED = Buffer.from([8, 3, 0, 0, 0]);

function word(value: number): Buffer {
  const bytes = Buffer.alloc(4);
  bytes.writeUInt32BE(value);
  return bytes;
}

function chunk(type: string, data: Buffer): Buffer {
  const body = Buffer.concat([Buffer.from(type), data]);
  return Buffer.concat([word(data.length), body, word(crc32(body))]);
}

/** A picture as a data URL. Its rows run from the top, and hold places in a palette of red, green and blue. */
export function pngUrl(
  rows: readonly (readonly number[])[],
  palette: readonly (readonly number[])[],
): string {
  // A row starts with the number of its filter.
  const pixels = Buffer.concat(rows.map((row) => Buffer.from([0, ...row])));
  const file = Buffer.concat([
    SIGNATURE,
    chunk('IHDR', Buffer.concat([word(rows[0].length), word(rows.length), PALETTED])),
    chunk('PLTE', Buffer.from(palette.flat())),
    chunk('IDAT', deflateSync(pixels)),
    chunk('IEND', Buffer.alloc(0)),
  ]);
  return `data:image/png;base64,${file.toString('base64')}`;
}
