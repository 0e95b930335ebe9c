// What the page asks of the compiler's worker.

export interface Problem {
  readonly from: number;
  readonly to: number;
  readonly message: string;
}

export interface Hover {
  readonly from: number;
  readonly to: number;
  readonly type: string;
  readonly documentation: string;
}

/** JavaScript for a run, or why there is none. A type error does not stop it. */
export type Compiled = { readonly script: string } | { readonly error: string };

export interface Questions {
  problems(text: string): Problem[];
  hover(text: string, position: number): Hover | undefined;
  completions(text: string, position: number): string[];
  compile(text: string): Compiled;
}

export interface Question<Kind extends keyof Questions = keyof Questions> {
  readonly kind: Kind;
  readonly args: Parameters<Questions[Kind]>;
}

/** The first message to the worker. It answers that one too, once it is ready. */
export interface Project {
  /** The declarations of JavaScript, of typed-ifc and of the names in scope, by path. */
  readonly files: Readonly<Record<string, string>>;
  /** The text before a program, which brings those names into scope. It opens two blocks. */
  readonly prelude: string;
}
