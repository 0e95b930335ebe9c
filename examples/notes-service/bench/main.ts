// Throughput of the service, as a share of that of the same service without labels.
import { deepStrictEqual } from 'node:assert/strict';
import path from 'node:path';
import { parseArgs } from 'node:util';
import { interleave } from '../harness/client.js';
import { launch, makeFolder, removeFolder, type Server } from '../harness/process.js';
import { transcript, type Side } from './agreement.js';
import { prepare } from './workload.js';

const CONNECTIONS = 16;
const WARM_UP = 3000;
const ROUND = 100;
const MAX_ROUNDS = 400;
const MAX_MEASURING_MS = 40_000;

/** Requests a second. */
async function measure({ send, workload }: Side, count: number): Promise<number> {
  const start = performance.now();
  await interleave(count, CONNECTIONS, async (index) => {
    const { status } = await send(workload(index));
    if (status !== 200 && status !== 201) throw new Error(`request ${index} gave ${status}`);
  });
  return (1000 * count) / (performance.now() - start);
}

function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  const middle = (sorted.length - 1) / 2;
  return ((sorted[Math.floor(middle)] ?? NaN) + (sorted[Math.ceil(middle)] ?? NaN)) / 2;
}

type Round = Record<'labeled' | 'plain', number>;

async function compare(labeled: Side, plain: Side): Promise<Round[]> {
  const [ours, theirs] = await Promise.all([transcript(labeled), transcript(plain)]);
  deepStrictEqual(ours, theirs);
  await Promise.all([measure(labeled, WARM_UP), measure(plain, WARM_UP)]);

  const rounds: Round[] = [];
  const deadline = performance.now() + MAX_MEASURING_MS;
  while (rounds.length < MAX_ROUNDS && performance.now() < deadline) {
    // They take turns to go first, so that a drift in the machine's speed favours neither.
    const early = rounds.length % 2 === 0 ? await measure(plain, ROUND) : undefined;
    rounds.push({
      labeled: await measure(labeled, ROUND),
      plain: early ?? (await measure(plain, ROUND)),
    });
  }
  return rounds;
}

function report(rounds: readonly Round[], json: boolean): string {
  const ratios = rounds.map((round) => round.labeled / round.plain);
  const ratio = Number(median(ratios).toFixed(3));
  const labeled = Math.round(median(rounds.map((round) => round.labeled)));
  const plain = Math.round(median(rounds.map((round) => round.plain)));
  if (json) return JSON.stringify({ ratio, labeled, plain });
  const range = `${Math.min(...ratios).toFixed(2)} to ${Math.max(...ratios).toFixed(2)}`;
  return [
    `labeled  ${labeled} requests/s`,
    `plain    ${plain} requests/s`,
    `ratio    ${ratio} (median of ${rounds.length} rounds, from ${range}; target 0.95)`,
  ].join('\n');
}

const flag = { type: 'boolean', default: false } as const;
const { values } = parseArgs({ options: { json: flag, 'storage-only': flag } });
const folder = makeFolder();
const launches: Promise<Server>[] = [];

async function start(entry: string, settings = {}): Promise<Side> {
  const env = { DATA_DIR: path.join(folder, String(launches.length)), ...settings };
  const launched = launch({ entry, env });
  launches.push(launched);
  const { send } = await launched;
  return { send, workload: await prepare(send) };
}

try {
  const [labeled, plain] = await Promise.all([
    values['storage-only'] ? start('bench/plain.ts', { STORES_LABELS: 'true' }) : start('main.ts'),
    start('bench/plain.ts'),
  ]);
  console.log(report(await compare(labeled, plain), values.json));
} finally {
  await Promise.allSettled(launches.map(async (launched) => (await launched).stop()));
  removeFolder(folder);
}
