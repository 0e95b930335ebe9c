import type { Compiled } from '../compiler/protocol.js';
import { compile } from '../compiler/script.js';
import { runAll, seenBy, verdictOf } from '../page/judge.js';
import { execute } from '../run/execute.js';
import { MODES, Report } from '../run/protocol.js';
import type { Mode, Observer } from '../run/protocol.js';

const known = new Map<string, Compiled>();

export function scriptOf(text: string): string {
  const compiled = known.get(text) ?? compile(text);
  known.set(text, compiled);
  if ('error' in compiled) throw new Error(compiled.error);
  return compiled.script;
}

/** The runs that the page makes. They take turns, since here they share one audit hook. */
export function runs(text: string, mode: Mode, secrets: readonly [number, number] = [1, 3]) {
  const script = scriptOf(text);
  let turn: Promise<unknown> = Promise.resolve();
  return runAll(secrets, (inputs) => {
    const report = turn.then(async () => Report.parse(await execute({ script, mode, inputs })));
    turn = report;
    return report;
  });
}

export async function verdicts(text: string, secrets?: readonly [number, number]) {
  const found = [];
  for (const mode of MODES) found.push(verdictOf(await runs(text, mode, secrets)).text);
  return found;
}

export async function seen(observer: Observer, ...job: Parameters<typeof runs>) {
  const { first, second } = await runs(...job);
  return [seenBy(observer, first), seenBy(observer, second)];
}
