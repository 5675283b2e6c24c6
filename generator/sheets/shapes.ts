/** Reads tables of numbers as spreadsheets save them. docs/tables.md says what is accepted. */
export { readEdges } from './edges.js';
export type { Sheet } from './grid.js';
export type { Orders } from './labels.js';
export { readMatrix } from './matrix.js';
export { readTable } from './table.js';
export { readVector } from './vector.js';
