// Runs each demonstration on both values of a secret, and prints what the public can see.
import { label, LIOError, Public } from 'typed-ifc';
import { run, sink } from 'typed-ifc/trusted';
import { hostile } from './app/hostile.js';
import { memory } from './app/memory.js';
import { order } from './app/order.js';
import { stack } from './app/stack.js';
import { termination } from './app/termination.js';
import { timing } from './app/timing.js';
import { hidden } from './policy.js';
import type { Demonstration } from './policy.js';

async function observe(demonstration: Demonstration, secret: boolean) {
  const lines: string[] = [];
  const log = sink(Public, (line: string) => lines.push(line));
  const start = { time: performance.now(), bytes: process.memoryUsage().arrayBuffers };
  let result: unknown;
  try {
    result = await run(demonstration(label(hidden, secret), log));
  } catch (error) {
    if (!(error instanceof LIOError)) throw error;
  }
  return {
    log: `log [${lines.join()}]`,
    trace:
      result instanceof Error && result.stack?.includes('invoke.js')
        ? 'resumed by a service'
        : 'called directly',
    time: `${Math.round(performance.now() - start.time)} ms`,
    memory: `${Math.round((process.memoryUsage().arrayBuffers - start.bytes) / 1e7) * 10} MB`,
  };
}

for (const [demonstration, sign] of [
  [termination, 'log'],
  [timing, 'time'],
  [stack, 'trace'],
  [order, 'log'],
  [hostile, 'log'],
  [memory, 'memory'],
] as const) {
  const unset = await observe(demonstration, false);
  const set = await observe(demonstration, true);
  console.log(`${demonstration.name}: ${unset[sign]} if false, ${set[sign]} if true`);
}
