// Summarizes each function once for a program. Any edit makes a new program, so nothing goes stale.
import type ts from 'typescript';
import type { Node } from '../ast.js';
import type { File } from '../file.js';
import { reachable } from '../ownership/heap.js';
import { Callees } from './callees.js';
import type { Fault } from './fault.js';
import { readModule } from './modules.js';
import { NOTHING_YET } from './summary.js';
import type { Summary } from './summary.js';
import { TracedFlow } from './traced-flow.js';
import { Tracer } from './tracer.js';
import type { Code } from './tracer.js';

interface Entry {
  readonly code: Code;
  summary: Summary;
  size: number;
  /** How often the summary has grown. */
  rounds: number;
  /** The functions whose summaries rest on this one. */
  readonly callers: Set<Entry>;
}

/** A longer chain of calls is put off, so that it cannot overflow the stack. */
const DEEPEST = 16;

/** Recursion that has not settled by then is given up on. */
const MOST_ROUNDS = 40;

/** How much a summary says. It only grows, as those of the callees do. */
function sizeOf({ fault, needs, calls, given, result }: Summary): number {
  if (fault) return Infinity;
  const handed = calls.flatMap(({ self, args }) => [...self, ...args.flat()]);
  const sites = [...reachable([...result, ...handed, ...given])];
  const stored = sites
    .flatMap(({ fields }) => [...fields.values()])
    .reduce((sum, { size }) => sum + size, 0);
  return needs.length + calls.length + result.length + handed.length + sites.length + stored;
}

export class Purity {
  readonly #program: ts.Program;
  readonly #callees: Callees;
  readonly #files = new Map<ts.SourceFile, File>();
  readonly #entries = new Map<Code, Entry>();
  readonly #outdated = new Set<Entry>();
  /** The file that ESLint is at, which need not be read again. */
  #linted: File | undefined;
  #depth = 0;

  constructor(file: File, pure: readonly string[]) {
    this.#program = file.program;
    this.#callees = new Callees(new Tracer(file), pure);
  }

  #entryOf(code: Code): Entry {
    const known = this.#entries.get(code);
    if (known) return known;
    const entry: Entry = { code, summary: NOTHING_YET, size: 0, rounds: 0, callers: new Set() };
    this.#entries.set(code, entry);
    if (this.#depth < DEEPEST) this.#update(entry);
    else this.#outdated.add(entry);
    return entry;
  }

  #update(entry: Entry): void {
    const source = entry.code.getSourceFile();
    const file =
      this.#files.get(source) ??
      (this.#linted?.tsSource === source ? this.#linted : readModule(this.#program, source));
    this.#files.set(source, file);
    const summaryOf = (code: Code): Summary => {
      const callee = this.#entryOf(code);
      callee.callers.add(entry);
      return callee.summary;
    };
    const root = rootOf(file, entry.code);
    const flow = new TracedFlow(file, { callees: this.#callees, summaryOf }, root);
    if (entry.rounds === MOST_ROUNDS) flow.scene.fail(flow.scene.where(root), 'intricate');
    this.#depth++;
    const summary = flow.summarize();
    this.#depth--;
    const size = sizeOf(summary);
    if (size <= entry.size) return;
    entry.summary = summary;
    entry.size = size;
    entry.rounds++;
    for (const caller of entry.callers) this.#outdated.add(caller);
  }

  /** A summary that recursion has nothing more to add to. */
  readonly #settled = (code: Code): Summary => {
    const entry = this.#entryOf(code);
    for (const next of this.#outdated) {
      this.#outdated.delete(next);
      if (!next.summary.fault) this.#update(next);
    }
    return entry.summary;
  };

  /** What is wrong with `callback` as secret code that is given values of these types. */
  faultsOf(file: File, callback: Node, types: readonly ts.Type[]): ReadonlyMap<Node, Fault> {
    this.#linted = file;
    const flow = new TracedFlow(
      file,
      { callees: this.#callees, summaryOf: this.#settled },
      callback,
    );
    flow.check(types);
    return flow.scene.faults;
  }
}

/** The parser puts a method or an export around some functions. */
function rootOf(file: File, code: Code): Node {
  const node = file.nodeOf(code);
  if (node.type === 'MethodDefinition' || node.type === 'Property') return node.value;
  const isExport =
    node.type === 'ExportNamedDeclaration' || node.type === 'ExportDefaultDeclaration';
  return isExport ? (node.declaration ?? node) : node;
}

const known = new WeakMap<ts.Program, Map<string, Purity>>();

export function purityOf(file: File, pure: readonly string[]): Purity {
  const byList = known.get(file.program) ?? new Map<string, Purity>();
  const purity = byList.get(pure.join()) ?? new Purity(file, pure);
  known.set(file.program, byList.set(pure.join(), purity));
  return purity;
}
