// The current label at each step, from the public API alone: each operation that a program is given
// also asks for `currentLabel()`, which reads nothing and so changes no check.
import { currentLabel, LIO } from 'typed-ifc';
import type { AuditEvent } from 'typed-ifc';
import { MOST_STEPS } from './protocol.js';
import type { Step } from './protocol.js';
import { shorten, show } from './text.js';
import type { Scope } from './world.js';

type Program = LIO<never, unknown, string>;
/** Most steps of a long run are left out, and so never need their text. */
type Text = () => string;
type Operation = (...args: unknown[]) => Program;

const SIMPLE = ['unlabel', 'write', 'forward', 'newRef', 'readRef', 'writeRef', 'modifyRef'];
/** These run other programs, so they have a step at each end. */
const ENCLOSING = ['toLabeled', 'withClearance', 'LIO.all'];

const LONGEST_ARGUMENT = 40;
const LEFT_OUT: Step = { text: '… more steps …', depth: 0, label: '' };

export class Trace {
  readonly steps: Step[] = [];
  #hasRefusal = false;
  #depth = 0;
  /** The audit hook hears of a refusal just before its step ends. */
  #refused: AuditEvent<string> | undefined;

  /** `scope`, with operations that record their steps here. */
  watch(scope: Scope): Scope {
    const names = new Map(Object.entries(scope).map(([name, value]) => [value, name]));
    const describe = (value: unknown): string =>
      (typeof value === 'object' && names.get(value)) ||
      (typeof value === 'function' ? '…' : shorten(show(value), LONGEST_ARGUMENT));
    const watched = (name: string, operation: unknown): Operation => {
      return (...args) => {
        const program = (operation as Operation)(...args);
        const encloses = ENCLOSING.includes(name);
        const text = (): string => {
          const shown = encloses ? [...args.slice(0, -1).map(describe), '…'] : args.map(describe);
          return `${name}(${shown.join(', ')})`;
        };
        return encloses
          ? this.#enclose(name, text, program)
          : program.finally(() => this.#note(name, text));
      };
    };
    const operations = [...SIMPLE, ...ENCLOSING].filter((name) => name in scope);
    return {
      ...scope,
      ...Object.fromEntries(operations.map((name) => [name, watched(name, scope[name])])),
      LIO: { ...LIO, all: watched('LIO.all', LIO.all), throw: watched('LIO.throw', LIO.throw) },
    };
  }

  readonly hear = (event: AuditEvent<string>): void => {
    if (event.kind !== 'refusal') return;
    this.finish();
    this.#refused = event;
  };

  /** A refusal that no watched step took, such as that of `relabel`, is a step of its own. */
  finish(): void {
    const event = this.#refused;
    if (event) this.#add(() => `${event.operation}(…)`, String(event.label));
  }

  #enclose(name: string, text: Text, program: Program): Program {
    return this.#note(name, text)
      .map(() => this.#depth++)
      .bind(() => program)
      .finally(() => {
        this.#depth--;
        return this.#note(name, () => `end of ${name}`);
      });
  }

  #note(operation: string, text: Text): Program {
    return currentLabel().map((label) => {
      if (this.#refused?.operation !== operation) this.finish();
      this.#add(text, String(label));
    });
  }

  #add(text: Text, label: string): void {
    const event = this.#refused;
    if (this.steps.length < MOST_STEPS || (event && !this.#hasRefusal)) {
      this.steps.push({
        text: shorten(text()),
        depth: Math.min(this.#depth, MOST_STEPS),
        label: shorten(label),
        refusal: event && shorten(`${String(event.from)} may not flow to ${String(event.to)}`),
      });
    } else if (this.steps.at(-1) !== LEFT_OUT) {
      this.steps.push(LEFT_OUT);
    }
    this.#hasRefusal ||= !!event;
    this.#refused = undefined;
  }
}
