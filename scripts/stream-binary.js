// The text of src/runtime/stream-binary.ts.
import { printWasm, WASM_WIDTH } from '../dist/generator/emit/wasm.js';
import { Assembler } from '../dist/generator/lower/assembler.js';
import { onePathRoutine } from '../dist/generator/lower/normals.js';

const BUFFER = 64;
/** Enough that a call costs little beside them. */
const NORMALS = 128;

export function streamBinary() {
  // Its loops are short, and the runtime must stay small: no constants are held in locals.
  const { binary } = printWasm(
    {
      routines: [onePathRoutine(new Assembler(8 * WASM_WIDTH), BUFFER, NORMALS)],
      layout: { bytes: BUFFER + 8 * NORMALS },
    },
    0,
  );
  return `/** \`onePathRoutine\` of generator/lower/normals.ts as WebAssembly. \`npm run generate\` writes this file. */
export const BINARY = '${Buffer.from(binary).toString('hex')}';

/** How many normals a call makes, and the offset at which it leaves them. */
export const BUFFERED = ${NORMALS};
export const BUFFER = ${BUFFER};`;
}
