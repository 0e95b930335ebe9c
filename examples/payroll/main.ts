import { mkdirSync, readFileSync, rmSync } from 'node:fs';
import path from 'node:path';
import { principal, Public, unlabel } from 'typed-ifc';
import { evaluate, project, run } from 'typed-ifc/trusted';
import { compilerErrors } from '../verdict/compiler.js';
import dynamicLeak from './app/dynamic-leak.js';
import fixed from './app/fixed.js';
import report from './app/report.js';
import { hr, outputFolder } from './policy.js';

function show(title: string, text: string): void {
  console.log(`${title}\n${text.trimEnd().replace(/^/gm, '    ')}\n`);
}

rmSync(outputFolder, { recursive: true, force: true });
mkdirSync(outputFolder);

const errors = compilerErrors(path.join(import.meta.dirname, 'app', 'leak.ts'));
show('1. The leaking version, given to the compiler:', errors ?? 'It compiles.');

const outcome = await evaluate(dynamicLeak);
show(
  '2. The same leak under dynamic labels, run under the monitor:',
  outcome.ok ? 'It ran to its end.' : String(outcome.error),
);

await run(fixed.bind(unlabel), { observer: hr });
for (const name of ['public.log', 'payslips.txt']) {
  const file = path.join(outputFolder, name);
  show(`3. The fixed version wrote ${path.relative('.', file)}:`, readFileSync(file, 'utf8'));
}

const lines = await run(report, { observer: hr });
for (const observer of [Public, principal('employee', 'E-102'), hr]) {
  show(
    `4. One faceted report, as ${String(observer)} sees it:`,
    project(observer, lines).join('\n'),
  );
}
