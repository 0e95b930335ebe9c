// Writes and runs ordinary async code around generated programs. It prints all that it can.
import { inspect } from 'node:util';
import { labelOf, LIOError } from 'typed-ifc';
import type { Labeled } from 'typed-ifc';
import { randomly } from './choice.js';
import type { Choose } from './choice.js';
import { Generator, RELEASES } from './generator.js';
import type { Scope, Type } from './generator.js';
import { BITS, libraries, withTags } from './implementation.js';
import { WITH_SHARING } from './program.js';
import type { Program } from './program.js';
import { checkRuns } from './theorems.js';
import { forEachSetting, FREE_NAMES, worldFor } from './world.js';

class ClientWriter {
  readonly used = new Set<string>();
  #scope: Scope = [];
  #names = 0;

  constructor(
    readonly choose: Choose,
    readonly mayRelease: boolean,
  ) {}

  #form(forms: Readonly<Record<string, readonly [weight: number, write: () => string]>>): string {
    const entries = Object.entries(forms);
    const [name, [, write]] = entries[this.choose(entries.map(([, [weight]]) => weight))] ?? [
      '',
      [0, String],
    ];
    this.used.add(name);
    return write();
  }

  /** A part from the grammar of programs. */
  #part(write: (generator: Generator) => string, size = 3): string {
    const without = this.mayRelease ? [] : RELEASES;
    const generator = new Generator(this.choose, { labels: WITH_SHARING, size, without });
    const text = write(generator);
    for (const form of generator.used) this.used.add(form);
    return text;
  }

  #value(type: Type): string {
    return this.#part((generator) => generator.value(type, this.#scope));
  }

  #target(): string {
    return this.#part((generator) => generator.label('target'));
  }

  #body(depth = 0): string {
    const inner = (): string => this.#body(depth + 1);
    const nests = depth < 2 ? 2 : 0;
    const secretly = (odd: () => string): string =>
      `${this.#value('labeled num')}.map((n) => (odd(n) ? ${odd()} : n))`;
    return this.#form({
      number: [2, () => this.#value('num')],
      labeled: [6, () => this.#value('labeled num')],
      'labeled twice': [2, () => this.#value('labeled labeled num')],
      faceted: [1, () => this.#value('fac')],
      record: [nests, () => `{ a: ${inner()}, b: ${inner()} }`],
      array: [nests, () => `[${inner()}, ${inner()}]`],
      'secret shape': [nests, () => secretly(inner)],
      'secret cycle': [1, () => secretly(() => 'cycle')],
      'secret instance': [1, () => secretly(() => 'new Error("", { cause: xP })')],
    });
  }

  #promise(): string {
    const confined = (): string =>
      this.#part((generator) => generator.program('num', this.#scope), 7);
    return this.#form({
      'send to a sink': [4, () => `send(out${this.#target()}, ${this.#body()})`],
      'send to a failing sink': [1, () => `send(brittle, ${this.#value('labeled num')})`],
      'send to a service': [4, () => `send(api${this.#target()}, ${this.#value('labeled num')})`],
      'send for a higher reply': [1, () => `send(database, ${this.#value('labeled num')})`],
      'call with a released reply': [
        Number(this.mayRelease),
        () => `send(teller, ${this.#value('labeled num')})`,
      ],
      'confine a failure that a secret chooses': [
        1,
        () =>
          `confine(${this.#target()}, toLabeled(A, unlabel(xA).bind((n) => write(brittle, n))).bind(() => ${confined()}))`,
      ],
      confine: [6, () => `confine(${this.#target()}, LIO.of(0).bind(() => ${confined()}))`],
    });
  }

  #inCallback(): string {
    const effect = this.#form({
      'send in a callback': [2, () => 'void send(outP, 1)'],
      'confine in a callback': [1, () => 'void confine(P, write(outP, 1))'],
    });
    const callback = `(n) => (odd(n) ? ${effect} : n)`;
    return this.#form({
      'callback of map': [1, () => `${this.#value('labeled num')}.map(${callback})`],
      'callback of a program': [1, () => `await confine(AB, unlabel(xA).map(${callback}))`],
      'callback of a facet': [1, () => `Fac.toLabeled(A, fA.map(${callback}))`],
      getter: [
        1,
        () => `await send(outAB, xA.map((n) => ({ get a() { return (${callback})(n); } })))`,
      ],
    });
  }

  #kept(): string {
    const name = `w${this.#names++}`;
    const text = `var ${name} = xP; try { ${name} = lift(print(await ${this.#promise()}) ?? 0); } catch (e) { print(e); }`;
    this.#scope = [...this.#scope, { name, type: 'labeled num' }];
    return text;
  }

  statement(depth = 0): string {
    const inner = (): string => this.statement(depth + 1);
    const nests = depth < 2 ? 1 : 0;
    return this.#form({
      await: [depth === 0 ? 6 : 0, () => this.#kept()],
      print: [3, () => `print(await ${this.#promise()});`],
      try: [3 * nests, () => `try { ${inner()} ${inner()} } catch (e) { print(e); }`],
      'Promise.all': [
        3,
        () =>
          `print(await Promise.all([${this.#promise()}.then(print), ${this.#promise()}.then(print)]));`,
      ],
      'secret callback': [2, () => `print(${this.#inCallback()});`],
      reveal: [1, () => `print(reveal(P, ${this.#body()}));`],
      release: [
        Number(this.mayRelease),
        () => `print(release(rightA, ${this.#value('labeled num')}));`,
      ],
    });
  }
}

/** Every third one may release. */
export function randomAsyncClient(seed: number): Program {
  const writer = new ClientWriter(randomly(seed), seed % 3 === 0);
  const statements = Array.from({ length: 2 + (seed % 4) }, () => writer.statement());
  return { code: statements.join('\n'), used: writer.used, observer: 'P' };
}

function printed(value: unknown): string {
  const texts = [
    inspect(value, { showHidden: true, getters: true, depth: 8 }),
    JSON.stringify(value),
  ];
  if (String(value) === '[Labeled]' && !Array.isArray(value)) {
    texts.push(String(labelOf(value as Labeled<string, unknown>)));
  }
  if (value instanceof LIOError) texts.push(printed(value.cause), ...value.context);
  return texts.join(' ');
}

const cycle: unknown[] = [];
cycle.push(cycle);

const NAMES = [...FREE_NAMES, 'send', 'confine', 'release', 'reveal', 'print', 'cycle'];

export async function checkAsyncClient(program: Program, turn: number): Promise<void> {
  const { code, used } = program;
  // It waits first, so that the frames below it are the same in every run.
  // eslint-disable-next-line @typescript-eslint/no-implied-eval -- the text is our own
  const client = new Function(
    `{ ${NAMES.join()} }`,
    `return (async () => { await new Promise(setImmediate); ${code} })()`,
  ) as (names: object) => Promise<void>;
  const library = libraries[turn % libraries.length] ?? withTags;
  // Waiting would change the order of concurrent writes, which is an open channel.
  const isAsync = turn % 3 === 2 && !used.has('Promise.all') && !used.has('all');

  const runs = await forEachSetting(code, async (setting) => {
    const { names, writes, releases } = worldFor(library, setting, { isAsync });
    const print = (value: unknown): unknown => {
      // The text is for the public, and the value for whoever may open it.
      writes.push({ label: BITS.P, value: printed(value) });
      writes.push({ label: BITS.P, value: library.plain(value) });
      return value;
    };
    await client({ ...names, print, cycle }).catch(print);
    // `Promise.all` rejects while other members are still under way.
    await new Promise(setImmediate);
    return { writes, releases, label: BITS.P, result: undefined };
  });
  checkRuns(program, runs);
}
