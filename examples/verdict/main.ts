// The compiler's and the monitor's verdict on one file. The file really runs, with its effects.
import { statSync } from 'node:fs';
import { register } from 'node:module';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { LIOError } from 'typed-ifc';
import type { LIO } from 'typed-ifc';
import { compilerErrors } from './compiler.js';
import { evaluate, watch } from './watched.js';

const REFUSED = 1;
const NO_VERDICT = 2;

function chosenFile(): string {
  const [name = '', ...others] = process.argv.slice(2);
  const file = path.resolve(process.env['INIT_CWD'] ?? '.', name);
  if (others.length > 0 || !/\.[cm]?ts$/.test(name)) {
    console.error('Usage: npm start -- my-program.ts');
  } else if (!statSync(file, { throwIfNoEntry: false })?.isFile()) {
    console.error(`There is no file ${file}.`);
  } else {
    return file;
  }
  process.exit(NO_VERDICT);
}

function monitorVerdict(failures: readonly unknown[]): [text: string, status: number] {
  const refusals = watch.refusals.map(({ operation, name, from, to }) => {
    const what = name ? `${operation} (${name})` : operation;
    return `\n    ${what}: ${String(from)} may not flow to ${String(to)}`;
  });
  if (refusals.length > 0) return [`refused${[...new Set(refusals)].join('')}`, REFUSED];
  if (failures.length > 0) {
    const [error] = failures;
    const cause =
      error instanceof LIOError && error.cause instanceof Error ? ` (${error.cause.name})` : '';
    return [`no verdict, because the file failed: ${String(error)}${cause}`, NO_VERDICT];
  }
  if (watch.uses > 0) return ['accepted, on this run', 0];
  return [
    'no verdict, because nothing ran. Call send, reveal or run, or export an LIO as default.',
    NO_VERDICT,
  ];
}

const file = chosenFile();
const errors = compilerErrors(file);
console.log(errors ? `compiler: refused\n${errors}` : 'compiler: accepted');

// The file may start runs that it does not wait for, so the verdict comes last of all.
const failures: unknown[] = [];
process.on('uncaughtException', (error) => failures.push(error));
process.on('exit', () => {
  const [text, status] = monitorVerdict(failures);
  console.log(`monitor: ${text}`);
  process.exitCode = errors ? REFUSED : status;
});

register('./hooks.js', import.meta.url);
try {
  const exported = (await import(pathToFileURL(file).href)) as {
    default?: LIO<string, unknown, never>;
  };
  // eslint-disable-next-line @typescript-eslint/no-base-to-string -- a program prints as a placeholder
  if (exported.default && String(exported.default) === '[LIO]') {
    const outcome = await evaluate(exported.default);
    if (!outcome.ok) failures.push(outcome.error);
  }
} catch (error) {
  failures.push(error);
}
