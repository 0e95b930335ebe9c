// Running programs, against the same in Effect and in plain async functions.
import { Effect } from 'effect';
import { join, label, LIO, read, tag, unlabel, write } from 'typed-ifc';
import { run, runSync, sink, source } from 'typed-ifc/trusted';
import { atMost, race, times } from './measure.js';
import type { Row } from './measure.js';

const STEPS = 20_000;
const hr = tag('hr');
const observer = join(hr, tag('finance'));
const one = label(hr, 1);
const cell = { value: 1, total: 0 };

const get = (): number => cell.value;
const put = (n: number): void => {
  cell.total = n;
};
const getLater = (): Promise<number> => Promise.resolve(cell.value);
const putLater = (n: number): Promise<void> => {
  cell.total = n;
  return Promise.resolve();
};

const out = sink(observer, put);
const slowIn = source(hr, getLater);
const slowOut = sink(observer, putLater);

function chain(left: number, total: number): LIO<'hr', number> {
  return left === 0 ? LIO.of(total) : unlabel(one).bind((n) => chain(left - 1, total + n));
}

function effectChain(left: number, total: number): Effect.Effect<number> {
  return left === 0
    ? Effect.succeed(total)
    : Effect.flatMap(Effect.sync(get), (n) => effectChain(left - 1, total + n));
}

const loop = LIO.gen(function* () {
  let total = 0;
  for (let step = 0; step < STEPS; step++) {
    total += yield* unlabel(one);
    yield* write(out, total);
  }
  return total;
});

const effectLoop = Effect.gen(function* () {
  let total = 0;
  for (let step = 0; step < STEPS; step++) {
    total += yield* Effect.succeed(cell.value);
    yield* Effect.sync(() => {
      put(total);
    });
  }
  return total;
});

async function awaitLoop(): Promise<number> {
  let total = 0;
  for (let step = 0; step < STEPS; step++) {
    total += await getLater();
    await putLater(total);
  }
  return total;
}

const asyncLoop = LIO.gen(function* () {
  let total = 0;
  for (let step = 0; step < STEPS; step++) {
    total += yield* read(slowIn);
    yield* write(slowOut, total);
  }
  return total;
});

const effectAsyncLoop = Effect.gen(function* () {
  let total = 0;
  for (let step = 0; step < STEPS; step++) {
    total += yield* Effect.promise(getLater);
    yield* Effect.promise(() => putLater(total));
  }
  return total;
});

function shortRuns(): number {
  let total = 0;
  for (let step = 0; step < STEPS; step++)
    total = runSync(
      unlabel(one).bind((n) => LIO.of(total + n)),
      { observer },
    );
  return total;
}

function effectShortRuns(): number {
  let total = 0;
  for (let step = 0; step < STEPS; step++)
    total = Effect.runSync(Effect.flatMap(Effect.sync(get), (n) => Effect.succeed(total + n)));
  return total;
}

export async function runs(): Promise<Row[]> {
  const chains = await race({
    ours: () => runSync(chain(STEPS, 0), { observer }),
    effect: () => Effect.runSync(effectChain(STEPS, 0)),
  });
  const loops = await race({
    ours: () => runSync(loop, { observer }),
    off: () => runSync(loop, { observer, monitor: false }),
    effect: () => Effect.runSync(effectLoop),
    plain: awaitLoop,
  });
  const short = await race({ ours: shortRuns, effect: effectShortRuns });
  const waits = await race({
    ours: () => run(asyncLoop, { observer }),
    effect: () => Effect.runPromise(effectAsyncLoop),
  });
  return [
    atMost(
      'chain of `unlabel` and `bind`, to Effect’s `flatMap` over `sync`',
      chains.ours / chains.effect,
      0.5,
    ),
    atMost(
      '`gen` loop of `unlabel` and `write`, to `Effect.gen` over `succeed` and `sync`',
      loops.ours / loops.effect,
      0.8,
    ),
    { work: 'the same loop, to plain `await`', result: times(loops.ours / loops.plain) },
    atMost('the same loop, monitor on to off', loops.ours / loops.off, 1.1),
    atMost('two-step runs, to `Effect.runSync`', short.ours / short.effect, 0.6),
    atMost('async sources and sinks, to `Effect.promise`', waits.ours / waits.effect, 1),
  ];
}
