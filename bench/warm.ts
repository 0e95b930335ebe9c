// An application runs every kind of operation, and then the engine can specialize on none.
import { Effect, Ref } from 'effect';
import { interpretMany, runManyAsyncClients } from '../evidence/programs/evidence.js';

export async function runEveryOperation(): Promise<void> {
  await interpretMany(2000);
  await runManyAsyncClients(200);
  const everything = Effect.gen(function* () {
    const ref = yield* Ref.make(0);
    yield* Ref.update(ref, (n) => n + 1);
    yield* Effect.fail('no').pipe(
      Effect.catch(() => Effect.succeed(0)),
      Effect.ensuring(Effect.void),
    );
    yield* Effect.exit(
      Effect.map(
        Effect.sync(() => 1),
        String,
      ),
    );
    yield* Effect.all(
      [Effect.promise(() => Promise.resolve(1)), Effect.flatMap(Ref.get(ref), Effect.succeed)],
      { concurrency: 2 },
    );
  });
  for (let turn = 0; turn < 8000; turn++) await Effect.runPromise(everything);
}
