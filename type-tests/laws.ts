// The lattice laws, for every triple of a sample. `Holds` is `true` only if no triple breaks them.
import { expectTypeOf } from 'expect-type';
import { Public } from 'typed-ifc';
import type { Dynamic, FlowsTo, Join, Meet } from 'typed-ifc';

type Sample = [never] | ['a'] | ['b'] | ['a' | 'b'] | ['b' | 'c'] | ['a' | 'b' | 'c'];
type Same<A, B> = [A, B] extends [B, A] ? true : false;
type Implies<P, Q> = P extends true ? Q : true;
type And<P, Q> = [P, Q] extends [true, true] ? true : false;

interface Laws<A extends string, B extends string, C extends string> {
  reflexive: FlowsTo<A, A>;
  antisymmetric: Implies<And<FlowsTo<A, B>, FlowsTo<B, A>>, Same<A, B>>;
  transitive: Implies<And<FlowsTo<A, B>, FlowsTo<B, C>>, FlowsTo<A, C>>;
  bottom: FlowsTo<Public, A>;
  joinIsLeastUpperBound: Same<FlowsTo<Join<A, B>, C>, And<FlowsTo<A, C>, FlowsTo<B, C>>>;
  meetIsGreatestLowerBound: Same<FlowsTo<C, Meet<A, B>>, And<FlowsTo<C, A>, FlowsTo<C, B>>>;
  commutative: And<Same<Join<A, B>, Join<B, A>>, Same<Meet<A, B>, Meet<B, A>>>;
  joinAssociates: Same<Join<A, Join<B, C>>, Join<Join<A, B>, C>>;
  meetAssociates: Same<Meet<A, Meet<B, C>>, Meet<Meet<A, B>, C>>;
  idempotent: And<Same<Join<A, A>, A>, Same<Meet<A, A>, A>>;
  absorbs: And<Same<Join<A, Meet<A, B>>, A>, Same<Meet<A, Join<A, B>>, A>>;
  distributes: Same<Meet<A, Join<B, C>>, Join<Meet<A, B>, Meet<A, C>>>;
  notALaw: FlowsTo<A, B>;
}

type Law = keyof Laws<never, never, never>;
type Holds<Name extends Law, A = Sample, B = Sample, C = Sample> = A extends [string]
  ? B extends [string]
    ? C extends [string]
      ? Laws<A[0], B[0], C[0]>[Name]
      : never
    : never
  : never;

expectTypeOf<Holds<Exclude<Law, 'notALaw'>>>().toEqualTypeOf<true>();
expectTypeOf<Holds<'notALaw'>>().toEqualTypeOf<boolean>();

// Where ids or dynamic labels decide, the types do not claim to know.
type User = `user:${string}`;
expectTypeOf<FlowsTo<User, User>>().toEqualTypeOf<boolean>();
expectTypeOf<FlowsTo<Dynamic, Dynamic>>().toEqualTypeOf<boolean>();
expectTypeOf<FlowsTo<Dynamic, Public>>().toEqualTypeOf<boolean>();
expectTypeOf<FlowsTo<'a', Dynamic>>().toEqualTypeOf<boolean>();
expectTypeOf<FlowsTo<'a', 'a' | User>>().toEqualTypeOf<true>();
expectTypeOf<FlowsTo<'a', User>>().toEqualTypeOf<false>();
expectTypeOf<FlowsTo<User, `tenant:${string}`>>().toEqualTypeOf<false>();
