// Writes client programs as text that is both JavaScript and TypeScript, so that the compiler, the
// library and the reference model all get the very same program. `world.ts` defines its free names.
// Each is well typed but for its labels.
import type { Choose } from './choice.js';

export type LabelName = 'P' | 'A' | 'B' | 'AB' | 'S';

/** `fn` is a function from a number to a program that gives a number. */
export type Type =
  'num' | 'void' | 'error' | 'ref' | 'fac' | 'fn' | `labeled ${string}` | `lio ${string}`;

export interface Grammar {
  readonly labels: readonly LabelName[];
  /** The most compound forms in one program. */
  readonly size: number;
  /** If given, the only compound forms to use. */
  readonly only?: readonly string[];
  readonly without?: readonly string[];
}

export type Scope = readonly { readonly name: string; readonly type: Type }[];
type Form = readonly [name: string, weight: number, write: () => string];

const BOUND: readonly Type[] = [
  'num',
  'void',
  'labeled num',
  'ref',
  'lio num',
  'fn',
  'labeled labeled num',
  'labeled lio num',
  'fac',
];
const BOUND_WEIGHTS = [12, 5, 6, 3, 1, 1, 1, 1, 1];

/** The forms that let a secret out on purpose. */
export const RELEASES = ['declassify', 'withPrivilege', 'call with a released reply', 'release'];

const inner = (type: Type): Type => type.slice(type.indexOf(' ') + 1) as Type;

export class Generator {
  /** The forms that the program uses. */
  readonly used = new Set<string>();
  #fuel: number;
  #names = 0;

  constructor(
    readonly choose: Choose,
    readonly grammar: Grammar,
  ) {
    this.#fuel = grammar.size;
  }

  #pick<T>(options: readonly T[], weights = options.map(() => 1)): T {
    return options[options.length > 1 ? this.choose(weights) : 0] as T;
  }

  /** Targets lean high and sources low, or hardly any program would compile. */
  label(role: 'source' | 'target'): LabelName {
    const weights =
      role === 'source' ? { P: 3, A: 6, B: 2, AB: 1, S: 2 } : { P: 3, A: 5, B: 1, AB: 7, S: 2 };
    return this.#pick(
      this.grammar.labels,
      this.grammar.labels.map((name) => weights[name]),
    );
  }

  #boundType(): Type {
    return this.grammar.only
      ? this.#pick<Type>(['num', 'labeled num'])
      : this.#pick(BOUND, BOUND_WEIGHTS);
  }

  #form(leaves: readonly Form[], compounds: readonly Form[], eagerness = 1): string {
    const { only, without } = this.grammar;
    const permitted = ([name, weight]: Form): boolean => weight > 0 && !without?.includes(name);
    const larger =
      this.#fuel > 0
        ? compounds.filter((form) => permitted(form) && (only?.includes(form[0]) ?? true))
        : [];
    const forms = [...leaves.filter(permitted), ...larger];
    const boost = Math.min(this.#fuel, eagerness);
    const form = this.#pick(
      forms,
      forms.map((one) => one[1] * (larger.includes(one) ? boost : 2)),
    );
    if (larger.includes(form)) this.#fuel--;
    this.used.add(form[0]);
    return form[2]();
  }

  /** Writes the first part of a form with half of the fuel, so that some is left for the rest. */
  #first(write: () => string): string {
    const kept = this.grammar.size > 4 ? this.#fuel >> 1 : 0;
    this.#fuel -= kept;
    const text = write();
    this.#fuel += kept;
    return text;
  }

  #arrow(scope: Scope, type: Type, body: (scope: Scope) => string): string {
    const name = `v${this.#names++}`;
    return `(${name}) => ${body([...scope, { name, type }])}`;
  }

  #variables(scope: Scope, type: Type): Form {
    const names = scope.filter((variable) => variable.type === type).map(({ name }) => name);
    return [
      'variable',
      names.length > 0 ? 14 : 0,
      () =>
        this.#pick(
          names,
          names.map((_, age) => age + 1),
        ),
    ];
  }

  #branch(scope: Scope, side: () => string): string {
    return `(odd(${this.#first(() => this.value('num', scope))}) ? ${this.#first(side)} : ${side()})`;
  }

  value(type: Type, scope: Scope): string {
    const variable = this.#variables(scope, type);
    const num = (within = scope): string => this.value('num', within);
    const same = (within = scope): string => this.value(type, within);
    const branch: Form = ['branch', 1, () => this.#branch(scope, same)];
    if (type === 'num') {
      const errors = this.#variables(scope, 'error');
      return this.#form(
        [
          variable,
          ['constant', 3, () => this.#pick(['1', '2'])],
          ['probe', errors[1], () => `probe(${errors[2]()})`],
        ],
        [
          ['sum', 1, () => `(${num()} + ${num()})`],
          ['exception', variable[1] && 1, () => `boom(${variable[2]()})`],
          [
            'labelOf',
            this.#variables(scope, 'labeled num')[1] && 1,
            () =>
              `Number(flowsTo(labelOf(${this.value('labeled num', scope)}), ${this.label('source')}))`,
          ],
        ],
      );
    }
    if (type === 'fac') {
      return this.#form(
        [
          variable,
          ['faceted input', 4, () => `f${this.label('source')}`],
          ['Fac.of', 2, () => `Fac.of(${num()})`],
        ],
        [
          branch,
          ['facet', 2, () => `facet(${this.label('source')}, ${this.#first(same)}, ${same()})`],
          ['Fac.bind', 5, () => `${this.#first(same)}.bind(${this.#arrow(scope, 'num', same)})`],
          ['Fac.map', 2, () => `${same()}.map(${this.#arrow(scope, 'num', num)})`],
          ['Fac.all', 1, () => `Fac.all([${this.#first(same)}, ${same()}]).map(sum)`],
          [
            'Fac.fromLabeled',
            1,
            () => `Fac.fromLabeled(${this.value('labeled num', scope)}, ${num()})`,
          ],
        ],
        4,
      );
    }
    if (type === 'fn') {
      const write = (): string =>
        this.#arrow(scope, 'num', (within) => this.program('num', within));
      return this.#form(
        [variable, ['function', 2, () => `(${write().replace(')', ' = 0)')})`]],
        [],
      );
    }
    if (type.startsWith('lio')) return this.program(inner(type), scope);
    if (!type.startsWith('labeled')) return type === 'void' ? 'undefined' : variable[2]();
    const holdsNumber = inner(type) === 'num';
    return this.#form(
      [
        variable,
        ['input', holdsNumber ? 8 : 0, () => `x${this.label('source')}`],
        [
          'label',
          holdsNumber && this.grammar.only ? 0 : 2,
          () => `label(${this.label('source')}, ${this.value(inner(type), scope)})`,
        ],
      ],
      [
        branch,
        [
          'Labeled.map',
          2,
          () =>
            `${this.value('labeled num', scope)}.map(${this.#arrow(scope, 'num', (within) => this.value(inner(type), within))})`,
        ],
        [
          'relabel',
          holdsNumber ? 1 : 0,
          () => `orElse(() => relabel(${this.label('target')}, ${same()}), xP)`,
        ],
        [
          'Fac.toLabeled',
          holdsNumber ? 1 : 0,
          () => `Fac.toLabeled(${this.label('source')}, ${this.value('fac', scope)})`,
        ],
        [
          'Labeled.all of a record',
          holdsNumber ? 1 : 0,
          () => `Labeled.all({ a: ${this.#first(same)}, b: ${same()} }).map(({ a, b }) => a + b)`,
        ],
        [
          'Labeled.all',
          holdsNumber ? 1 : 0,
          () => `Labeled.all([${this.#first(same)}, ${same()}]).map(sum)`,
        ],
      ],
    );
  }

  #gen(type: Type, outer: Scope): string {
    let scope = outer;
    const statement = (): string => {
      const name = `v${this.#names++}`;
      const effect = (within = scope): string =>
        `yield* ${this.#first(() => this.program('void', within))};`;
      return this.#pick(
        [
          () => {
            const bound = this.#boundType();
            const text = `const ${name} = yield* ${this.#first(() => this.program(bound, scope))};`;
            scope = [...scope, { name, type: bound }];
            return text;
          },
          () => `if (odd(${this.value('num', scope)})) ${effect()}`,
          () => `for (let i = 0; i < ${this.value('num', scope)} % 3; i++) ${effect()}`,
          () =>
            `try { ${effect()} } catch (${name}) { ${effect([...scope, { name, type: 'error' }])} }`,
        ],
        [5, 1, 1, 1],
      )();
    };
    const statements = Array.from(
      { length: this.grammar.size > 4 ? this.#pick([1, 2, 3]) : 1 },
      statement,
    );
    return `LIO.gen(function* () { ${statements.join(' ')} return yield* ${this.program(type, scope)}; })`;
  }

  /** A number, under up to two labels. */
  #payload(scope: Scope): string {
    const types: Type[] = ['labeled num', 'labeled labeled num', 'num'];
    return this.value(this.#pick(types, [4, 1, 1]), scope);
  }

  /** A privilege over `A` at most, however it tries for more. */
  #right(): string {
    return this.#form(
      [['privilege', 2, () => 'rightA']],
      [['narrow', 1, () => `orElse(() => narrow(rightA, ${this.label('source')}), rightA)`]],
    );
  }

  #primitives(type: Type, scope: Scope): Form[] {
    const num = (): string => this.value('num', scope);
    const [, hasRef, ref] = this.#variables(scope, 'ref');
    const [, hasError, error] = this.#variables(scope, 'error');
    const [, hasFunction, fn] = this.#variables(scope, 'fn');
    const target = (): string => this.label('target');
    const outside = this.grammar.only ? 0 : 1;
    switch (type) {
      case 'ref':
        return [['newRef', 2, () => `newRef(${target()}, ${num()})`]];
      case 'void':
        return [
          ['write', 12, () => `write(out${target()}, ${num()})`],
          ['write of an error', hasError, () => `write(out${target()}, ${error()})`],
          [
            'write of a labeled value',
            2 * outside,
            () => `write(out${target()}, ${this.value('labeled num', scope)})`,
          ],
          ['failing sink', outside, () => `write(brittle, ${num()})`],
          [
            'forward to a Ref',
            hasRef && 2,
            () => `forward(${ref()}, ${this.#payload(scope)}).map(() => undefined)`,
          ],
          ['writeRef', hasRef, () => `writeRef(${ref()}, ${num()})`],
          [
            'modifyRef',
            hasRef,
            () =>
              `modifyRef(${ref()}, ${this.#arrow(scope, 'num', (within) => this.value('num', within))})`,
          ],
        ];
      case 'num':
        return [
          ['read', 3 * outside, () => `read(in${this.label('source')})`],
          ['call', outside, () => `call(api${target()}, ${num()})`],
          ['call with a higher reply', outside, () => `call(database, ${num()})`],
          ['call with a released reply', outside, () => `call(teller, ${num()})`],
          [
            'currentLabel',
            outside,
            () => `currentLabel().map((l) => Number(flowsTo(l, ${this.label('source')})))`,
          ],
          ['readRef', hasRef, () => `readRef(${ref()})`],
          ['application', hasFunction, () => `${fn()}(${num()})`],
        ];
      case 'labeled num':
        return [
          [
            'declassify',
            2 * outside,
            () =>
              `declassify(${this.#right()}, ${this.value(type, scope)}, ${this.label('source')})`,
          ],
          [
            'forward',
            4 * outside,
            () => `forward(api${target()}, ${this.#payload(scope)}).map(lift)`,
          ],
        ];
      default:
        return [];
    }
  }

  program(type: Type, scope: Scope): string {
    const same = (within = scope): string => this.program(type, within);
    const first = (of = type): string => this.#first(() => this.program(of, scope));
    const isValue = type !== 'ref' && type !== 'void';
    const canBeLabeled = type === 'num' || type === 'labeled num' || type === 'lio num';
    const canUnlabel = type === 'num' || (canBeLabeled && !this.grammar.only);
    const isLabeled = type.startsWith('labeled');
    const errors = this.#variables(scope, 'error');
    const bind = (): string => {
      const bound = this.#boundType();
      return `${first(bound)}.bind(${this.#arrow(scope, bound, same)})`;
    };
    const cause = (): string =>
      errors[1] ? this.#pick([errors[2], () => '1'])() : this.value('num', scope);
    return this.#form(
      [
        this.#variables(scope, `lio ${type}`),
        ['of', isValue ? 2 : 0, () => `LIO.of(${this.value(type, scope)})`],
        [
          'unlabel',
          canUnlabel ? (type === 'num' ? 10 : 1) : 0,
          () => `unlabel(${this.value(`labeled ${type}`, scope)})`,
        ],
        ...this.#primitives(type, scope),
      ],
      [
        ['bind', 14, bind],
        ['gen', 2, () => this.#gen(type, scope)],
        ['branch', this.#variables(scope, 'num')[1] && 3, () => this.#branch(scope, same)],
        [
          'throw',
          2,
          () => `(odd(${this.value('num', scope)}) ? LIO.throw(${cause()}) : ${same()})`,
        ],
        ['catch', 3, () => `${first()}.catch(${this.#arrow(scope, 'error', same)})`],
        ['finally', 1, () => `${first()}.finally(() => ${this.program('void', scope)})`],
        ['withClearance', 1, () => `withClearance(${this.label('target')}, ${same()})`],
        ['withPrivilege', 1, () => `withPrivilege(${this.#right()}, ${same()})`],
        ['withContext', 1, () => `${same()}.withContext('c${this.#names++}')`],
        [
          'toLabeled',
          isLabeled ? 30 : 0,
          () => `toLabeled(${this.label('target')}, ${this.program(inner(type), scope)})`,
        ],
        [
          'map',
          isValue ? 1 : 0,
          () =>
            `${first('num')}.map(${this.#arrow(scope, 'num', (within) => this.value(type, within))})`,
        ],
        [
          'all',
          type === 'num' ? 2 : 0,
          () => `LIO.all([${first()}, ${first('void')}, ${same()}]).map(sum)`,
        ],
      ],
      6,
    );
  }
}
