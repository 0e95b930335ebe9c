// The plans that were used of late. It is bounded by bytes, since a text varies with each `in` list.
import type { Binding } from '../planning.js';
import type { Plan } from './plan.js';

/** For each of two generations. A text that is used again moves to the newer one. */
const BYTES = 16_000_000;
const VARIANTS = 16;

/** An estimate from above. */
function sizeOf(text: string, { sql, assumptions, supplied, errors, layout }: Plan): number {
  const parts =
    assumptions.length +
    supplied.length +
    errors.length +
    layout.keys.length +
    layout.labels.length;
  return 1000 + 2 * (text.length + sql.length) + 500 * parts;
}

function serves({ assumptions }: Plan, binding: Binding): boolean {
  for (const { question, answer } of assumptions) if (question(binding) !== answer) return false;
  return true;
}

/** A text may be a slice of a much longer one, or a tree of many pieces, and keep all of that alive. */
const flat = (text: string): string => structuredClone(text);

export class Plans {
  #newer = new Map<string, readonly Plan[]>();
  #older = new Map<string, readonly Plan[]>();
  #bytes = 0;

  find(text: string, binding: Binding): Plan | undefined {
    for (const plan of this.#newer.get(text) ?? [])
      if (plan.parameters === binding.values.length && serves(plan, binding)) return plan;
    const plan = this.#older
      .get(text)
      ?.find((old) => old.parameters === binding.values.length && serves(old, binding));
    if (plan) this.keep(text, plan);
    return plan;
  }

  keep(text: string, plan: Plan): void {
    const size = sizeOf(text, plan);
    if (size > BYTES) return;
    if (this.#bytes + size > BYTES)
      [this.#older, this.#newer, this.#bytes] = [
        this.#newer,
        new Map<string, readonly Plan[]>(),
        0,
      ];
    this.#bytes += size;
    this.#newer.set(flat(text), [
      { ...plan, sql: flat(plan.sql) },
      ...(this.#newer.get(text) ?? []).slice(0, VARIANTS - 1),
    ]);
  }
}
