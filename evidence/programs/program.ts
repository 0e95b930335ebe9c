import { exhaustively, randomly } from './choice.js';
import type { Choose } from './choice.js';
import { Generator } from './generator.js';
import type { Grammar, LabelName, Type } from './generator.js';

export interface Program {
  /** An expression that gives an `LIO`, or a `Fac`. */
  readonly code: string;
  readonly used: ReadonlySet<string>;
  /** Who is to get the result. */
  readonly observer: LabelName;
}

export const WITH_SHARING: readonly LabelName[] = ['P', 'A', 'B', 'AB', 'S'];
const LITERAL: readonly LabelName[] = ['P', 'A', 'B', 'AB'];

function written(choose: Choose, grammar: Grammar, type: Type): Omit<Program, 'observer'> {
  const generator = new Generator(choose, grammar);
  return { code: generator.value(type, []), used: generator.used };
}

type Settings = Partial<Omit<Grammar, 'size'>>;

/** The same seed always gives the same program. */
export function randomProgram(seed: number, settings: Settings = {}): Program {
  const choose = randomly(seed);
  const type = (['lio void', 'lio num', 'lio labeled num', 'lio fac'] as const)[
    choose([8, 3, 3, 1])
  ];
  const program = written(
    choose,
    { labels: LITERAL, size: 5 + (seed % 8), ...settings },
    type ?? 'lio void',
  );
  return { ...program, observer: LITERAL[choose([1, 1, 0, 10])] ?? 'AB' };
}

export function randomFacetProgram(seed: number, settings: Settings = {}): Program {
  const grammar = { labels: LITERAL, size: 5 + (seed % 6), ...settings };
  return { ...written(randomly(seed), grammar, 'fac'), observer: 'AB' };
}

/** A function from a number to a value of `type`, for the monad laws. */
export function randomFunction(seed: number, type: Type): string {
  const generator = new Generator(randomly(seed), { labels: LITERAL, size: 5 });
  return `((n) => ${generator.value(type, [{ name: 'n', type: 'num' }])})`;
}

/** Every program of a type, over one secret label, with at most `size` compound forms. */
export function* allPrograms(
  type: Type,
  size: number,
  only?: readonly string[],
): Iterable<Program> {
  const grammar = { labels: ['P', 'A'] as const, size, ...(only && { only }) };
  for (const program of exhaustively((choose) => written(choose, grammar, type))) {
    yield { ...program, observer: 'AB' };
  }
}
