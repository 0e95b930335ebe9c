// What it costs the compiler to check the same programs in this library and in Effect.
import { compile } from './compilers.js';
import type { Compiler } from './compilers.js';

const LIBRARIES = {
  ours: {
    header: `import { join, label, LIO, tag, unlabel, write } from 'typed-ifc';
      import { sink } from 'typed-ifc/trusted';
      const hr = tag('hr'), finance = tag('finance'), bonus = label(finance, 1);
      const out = sink(join(hr, finance), (n: number) => n);`,
    program: (id: number): string =>
      `export const p${id} = unlabel(label(hr, { f${id}: 1 })).bind((a) => unlabel(bonus).map((b) => a.f${id} + b)).bind((n) => write(out, n)).bind(() => LIO.of({ r${id}: true }));`,
  },
  effect: {
    header: `import * as Effect from 'effect/Effect';
      const bonus = Effect.sync(() => 1), out = (n: number) => Effect.sync(() => void n);`,
    program: (id: number): string =>
      `export const p${id} = Effect.succeed({ f${id}: 1 }).pipe(Effect.flatMap((a) => Effect.map(bonus, (b) => a.f${id} + b)), Effect.flatMap((n) => out(n)), Effect.flatMap(() => Effect.succeed({ r${id}: true })));`,
  },
};

/** The compiler's flow analysis is quadratic in the statements of one file, whatever they use. */
const PER_FILE = 100;

export interface TypeCost {
  readonly instantiations: number;
  /** Checking alone, without the time to load the library's declarations. */
  readonly seconds: number;
}

/** Each program has four steps, and types of its own, so that none is checked from a cache. */
export async function typeCost(
  compiler: Compiler,
  library: keyof typeof LIBRARIES,
  programs: number,
): Promise<TypeCost> {
  const { header, program } = LIBRARIES[library];
  const files = Array.from({ length: programs / PER_FILE }, (_, file): [string, string] => {
    const lines = Array.from({ length: PER_FILE }, (_, line) => program(file * PER_FILE + line));
    return [`${file}.ts`, [header, ...lines].join('\n')];
  });
  const { errors, output } = await compile(compiler, Object.fromEntries(files), {
    extendedDiagnostics: true,
  });
  if (errors[0]) throw new Error(`The programs do not compile: ${errors[0].text}`);
  const figure = (name: string): number =>
    Number(new RegExp(`^${name}: +([\\d.]+)`, 'm').exec(output)?.[1]);
  return { instantiations: figure('Instantiations'), seconds: figure('Check time') };
}
