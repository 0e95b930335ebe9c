// The page's side of the compiler's worker.
import type { Project, Question, Questions } from '../compiler/protocol.js';
import { exchange, Timeout } from './exchange.js';

/** Types can compute, so checking a program can take as long as running one. */
const SECONDS = 10;
const SECONDS_TO_START = 120;

export class Compiler {
  readonly #address: string;
  readonly #project: Project;
  #worker: Worker | undefined;
  /** One question at a time, so that each has the whole time limit. */
  #queue: Promise<unknown> = Promise.resolve();
  /** Only the latest of each kind is asked, so that typing builds up no backlog. */
  readonly #latest = new Map<keyof Questions, Question>();

  constructor(source: string, project: Project) {
    this.#address = URL.createObjectURL(new Blob([source], { type: 'text/javascript' }));
    this.#project = project;
  }

  ask<Kind extends keyof Questions>(
    kind: Kind,
    ...args: Parameters<Questions[Kind]>
  ): Promise<ReturnType<Questions[Kind]>> {
    const question: Question = { kind, args };
    this.#latest.set(kind, question);
    const answer = this.#queue.then(() => {
      if (this.#latest.get(kind) !== question) throw new Error('A later question took its place.');
      return this.#answer(question);
    });
    this.#queue = answer.catch(() => undefined);
    return answer as Promise<ReturnType<Questions[Kind]>>;
  }

  async #answer(question: Question): Promise<unknown> {
    try {
      if (!this.#worker) {
        this.#worker = new Worker(this.#address);
        await exchange(this.#worker, this.#project, AbortSignal.timeout(SECONDS_TO_START * 1000));
      }
      return await exchange(this.#worker, question, AbortSignal.timeout(SECONDS * 1000));
    } catch (cause) {
      this.#worker?.terminate();
      this.#worker = undefined;
      const why = cause instanceof Timeout ? 'took too long, and was stopped' : 'crashed';
      throw new Error(`The compiler ${why}. Try a simpler program.`, { cause });
    }
  }
}
