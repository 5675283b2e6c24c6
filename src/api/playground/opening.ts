/** Texts, by the paths that a model names them by. */
export type Files = Readonly<Record<string, string>>;

/** What the page holds when it opens. It stands in `index.html`, as JSON. */
export interface Opening {
  /** The model that it starts with: a file's name or an example's, its text, and its data. */
  readonly name: string;
  readonly model: string;
  readonly files: Files;
  /** The examples by name, and their data. */
  readonly examples: Files;
  readonly data: Files;
  readonly schemes: readonly { readonly id: string; readonly title: string }[];
  readonly schemas: { readonly model: object; readonly scheme: object };
}
