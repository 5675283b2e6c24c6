export interface Example {
  readonly file: string;
  readonly text: string;
}

/** The package's own files, wherever they are kept. */
export interface Home {
  /** The file from which dependencies are looked for. */
  readonly location: string;
  readonly version: string;
  /** The built script that worker threads run. */
  readonly threadScript: () => URL;
  readonly exampleNames: () => string[];
  readonly example: (name: string) => Example;
  /** A file that an example names. */
  readonly exampleData: (path: string) => Example;
}
