// All that an observer can see of a value, as text, with what its programs do when they run.
// Two values are equivalent when their views are equal.
import { plainRun } from '../runtime/programs/fiber.js';
import { BOTTOM, conjoin, display } from '../runtime/labels/formula.js';
import { clausesOf, ofClause } from '../runtime/labels/groups.js';
import type { Formula } from '../runtime/labels/formula.js';
import { lastSerial } from '../runtime/plumbing/handle.js';
import { complete } from '../runtime/programs/run.js';
import { HIDDEN, Snapshots } from './snapshot.js';
import type { Path, Result } from './snapshot.js';
import { watched } from './watched.js';
import { Writes } from './writes.js';

/**
 * The paper runs a computation from every label. From one that the observer cannot see, it ends
 * hidden. Of the others, this takes all for an observer of up to four clauses, and else a sample.
 */
function startsBelow(observer: Formula): Formula[] {
  const clauses = clausesOf(observer).map(ofClause);
  if (clauses.length > 4) return [BOTTOM, ...clauses.slice(0, 4), observer];
  return clauses.reduce((all, clause) => [...all, ...all.map((l) => conjoin(l, clause))], [BOTTOM]);
}

/** Around the number of a program that has yet to run. A snapshot escapes it in all other text. */
const MARK = '\0';

class View {
  readonly #programs: [program: object, path: Path][] = [];
  readonly #snapshots: Snapshots;

  constructor(
    observer: Formula,
    sharedUpTo: number,
    readonly monitor: boolean,
  ) {
    const defer = (program: object, path: Path): string => {
      this.#programs.push([program, path]);
      return `${MARK}${this.#programs.length - 1}${MARK}`;
    };
    this.#snapshots = new Snapshots(observer, sharedUpTo, defer);
  }

  of(result: Result): Promise<string> {
    return this.#withPrograms(this.#snapshots.result(result, []));
  }

  /** Of a function that may also send things, or confine programs, before it gives its result. */
  async ofCall(call: () => unknown): Promise<[Result, string]> {
    const writes = new Writes(this.#snapshots, []);
    try {
      const result = await watched(writes.spy, () => resultOf(call));
      const sent = writes.texts();
      const before = sent.length > 0 ? `sends [${sent.join(', ')}], ` : '';
      return [result, await this.#withPrograms(before + this.#snapshots.result(result, []))];
    } finally {
      writes.undo();
    }
  }

  async #withPrograms(snapshot: string): Promise<string> {
    let text = '';
    for (const [index, part] of snapshot.split(MARK).entries()) {
      const deferred = index % 2 ? this.#programs[Number(part)] : undefined;
      text += deferred ? await this.#program(...deferred) : part;
    }
    return text;
  }

  async #program(program: object, path: Path): Promise<string> {
    const texts: string[] = [];
    for (const start of startsBelow(this.#snapshots.observer)) {
      texts.push(`from ${display(start)}: ${await this.#run(program, start, path)}`);
    }
    return `lio(${texts.join('; ')})`;
  }

  /** Afterwards each cell gets its old value back, so that all runs start alike. */
  async #run(program: object, start: Formula, path: Path): Promise<string> {
    const snapshots = this.#snapshots;
    const writes = new Writes(snapshots, path);
    const run = plainRun(this.monitor);
    run.spy = writes.spy;
    try {
      const { label, value, failure } = await complete(run, program, start);
      const end = snapshots.sees(label)
        ? `${snapshots.outcome(value, failure, path)} at ${display(label)}`
        : HIDDEN;
      return await this.#withPrograms(`writes [${writes.texts().join(', ')}], ${end}`);
    } finally {
      writes.undo();
    }
  }
}

/** Starts one comparison, and gives the function that makes the view of each side of it. */
export function views(observer: Formula, monitor = true): () => View {
  const sharedUpTo = lastSerial();
  return () => new View(observer, sharedUpTo, monitor);
}

export function viewer(observer: Formula): (result: Result) => Promise<string> {
  const newView = views(observer);
  return (result) => newView().of(result);
}

/** What `get` gives, resolves to, or throws. */
export async function resultOf<A>(get: () => A | Promise<A>): Promise<Result<A>> {
  try {
    const value = get();
    return { value: value instanceof Promise ? await value : value };
  } catch (thrown) {
    return { thrown };
  }
}
