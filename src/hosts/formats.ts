/** What the ending of a file's name asks for. */

export type Format = 'csv' | 'npy' | 'arrow';

export const formatOf = (file: string): Format =>
  /\.npy$/i.test(file) ? 'npy' : /\.(arrow|feather)$/i.test(file) ? 'arrow' : 'csv';
