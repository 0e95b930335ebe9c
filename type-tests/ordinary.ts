// The types that ordinary code gets must be what it gets at run time.
import { expectTypeOf } from 'expect-type';
import {
  anonymous,
  call,
  dynamic,
  Fac,
  Labeled,
  LIO,
  modifyRef,
  newRef,
  principal,
  Public,
  readRef,
} from 'typed-ifc';
import type { Dynamic, Label, Ref, Sink } from 'typed-ifc';
import { confine, release, send } from 'typed-ifc/async';
import { reveal, service, sink } from 'typed-ifc/trusted';
import {
  both,
  budget,
  given,
  hr,
  hrDatabase,
  hrFile,
  hrRight,
  log,
  salary,
  yes,
} from './policy.js';

type Json = string | number | boolean | null | Json[] | { [key: string]: Json };
type Secretive = string | Labeled<'hr', Secretive> | Secretive[] | { [key: string]: Secretive };

const count = (n: number) => n;
const typed = sink(hr, (entry: { pay: number; pair: [number, 'a' | 'b'] }) => entry);

expectTypeOf(send(log, 1)).toEqualTypeOf<Promise<void>>();
expectTypeOf(send(hrFile, 1)).toEqualTypeOf<Promise<Labeled<'hr', void>>>();
expectTypeOf(send(sink(hr, count, { reply: Public }), salary)).toEqualTypeOf<Promise<void>>();
expectTypeOf(send(service(hr, count, { reply: Public }), salary)).toEqualTypeOf<Promise<number>>();
expectTypeOf(await send(service(both, count, { reply: hr }), 1)).toEqualTypeOf<
  Labeled<'hr', number>
>();
expectTypeOf(await send(hrDatabase, 1)).toEqualTypeOf<Labeled<'hr', unknown>>();
expectTypeOf(await send(service(dynamic(Public), count), 1)).toEqualTypeOf<
  Labeled<Dynamic, number>
>();
expectTypeOf(await confine(hr, LIO.of(1))).toEqualTypeOf<Labeled<'hr', number>>();
expectTypeOf(release(hrRight, salary)).toEqualTypeOf<number>();

expectTypeOf(
  reveal(hr, {
    pay: salary,
    all: [salary],
    pair: [1, salary] as [1, typeof salary],
    at: new Date(),
    view: Fac.of('a'),
  }),
).toEqualTypeOf<{ pay: number; all: number[]; pair: [1, number]; at: Date; view: string }>();
export const plain: Json[] = [reveal(hr, given<Json>(1)), reveal(hr, given<Secretive>('a'))];

expectTypeOf(Labeled.all({ salary, budget })).toEqualTypeOf<
  Labeled<'hr' | 'finance', { salary: number; budget: number }>
>();
expectTypeOf(yes ? principal('user', 1) : anonymous('user')).toEqualTypeOf<
  Label<`user:${string}`>
>();

void send(typed, { pay: salary, pair: [salary, 'a'] });
// @ts-expect-error: what is in the labeled value is no number
void send(typed, { pay: salary.map(String), pair: [salary, 'a'] });

interface Named {
  name: string;
}
void send(hrFile, given<Named | Record<string, Labeled<'hr', number>>>({ salary }));

export const silent: Sink<'hr', number> = sink(hr, count);
// @ts-expect-error: under this type, `send` would promise a labeled reply
export const answering: Sink<'hr', number> = sink(hr, count, { reply: Public });

call(service(Public, () => 1));
// @ts-expect-error: this one takes a request
call(service(Public, count));

newRef(hr, []).bind((list) => modifyRef(list, (items) => [...items, 1]));
export const declared: LIO<never, Ref<'hr', readonly string[]>, 'hr'> = newRef(hr, []);
expectTypeOf(newRef(hr, [] as string[]).bind(readRef)).toEqualTypeOf<LIO<'hr', string[]>>();
expectTypeOf(newRef<'hr', string[]>(hr, []).bind(readRef)).toEqualTypeOf<LIO<'hr', string[]>>();
