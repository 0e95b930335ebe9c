import type { Opaque, tags } from './phantom.js';

/**
 * A label whose tags do not matter to the compiler. Every `Label<L>` is one.
 * @example
 * const isPublic = (l: AnyLabel) => flowsTo(l, Public);
 */
export interface AnyLabel extends Opaque<'Label'> {
  /** Text for people, such as `hr & (user:1 | user:2)`. To store a label, use `encodeLabel`. */
  toString(): string;
}

/**
 * A label whose tags are exactly the union `L`. It is invariant, so that "alice or bob, we
 * don't know which" never passes for their join.
 * @example
 * const joined: Label<'alice' | 'bob'> = join(tag('alice'), tag('bob'));
 */
export interface Label<in out L extends string> extends AnyLabel {
  readonly [tags]: (label: L) => L;
}

/**
 * The type of a label that only the monitor knows. Flows among `Dynamic` compile.
 * @example
 * const unknownToTheCompiler: Label<Dynamic> = dynamic(tag('hr'));
 */
export type Dynamic = ':dynamic';

/** `Dynamic`, or a family of principals. A literal tag holds no colon, so it is never one. */
export type RunTimeTag = `${string}:${string}`;

/**
 * The tags of a label value.
 * @example
 * const hr = tag('hr');
 * type Salary = Labeled<TagsOf<typeof hr>, number>;
 */
export type TagsOf<T extends AnyLabel> = T extends Label<infer L> ? L : never;

/**
 * The least label that both `A` and `B` flow to.
 * @example
 * type Both = Join<'alice', 'bob'>; // 'alice' | 'bob'
 */
export type Join<A extends string, B extends string> = A | B;

/**
 * The greatest label that flows to both `A` and `B`.
 * @example
 * type Shared = Meet<'alice' | 'bob', 'bob' | 'carol'>; // 'bob'
 */
export type Meet<A extends string, B extends string> = Extract<A, B> | Extract<B, A>;

/**
 * Whether data labeled `A` may go to a place labeled `B`. It is `boolean` where the answer
 * rests on a run-time label.
 * @example
 * const yes: FlowsTo<'alice', 'alice' | 'bob'> = true;
 * const no: FlowsTo<'alice', Public> = false;
 */
export type FlowsTo<A extends string, B extends string> = [A] extends [Exclude<B, RunTimeTag>]
  ? true
  : Dynamic extends B
    ? boolean
    : [Exclude<A, Dynamic>] extends [B]
      ? boolean
      : false;
