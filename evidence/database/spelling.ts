// The many ways to write one thing in SQL, most of which no query builder uses.
import type { Dice } from './dice.js';

export interface Text {
  readonly text: string;
  readonly values: readonly unknown[];
}

export class Spelling {
  readonly #values: unknown[] = [];

  constructor(readonly dice: Dice) {}

  /** `name` is in lower case. */
  name(name: string): string {
    const first = name.charCodeAt(0).toString(16).padStart(4, '0');
    return this.dice.run(
      [12, () => name],
      [3, () => `"${name}"`],
      [1, () => name.toUpperCase()],
      [1, () => `U&"\\${first}${name.slice(1)}"`],
    );
  }

  string(text: string): string {
    const quoted = text.replaceAll("'", "''");
    return this.dice.run(
      [4, () => `'${quoted}'`],
      [1, () => `E'${quoted.replaceAll('\\', '\\\\')}'`],
      [1, () => `$q$${text}$q$`],
    );
  }

  /** What may stand between two words. The comments look like SQL, and have characters of several bytes. */
  gap(): string {
    return this.dice.run(
      [12, () => ' '],
      [1, () => ` /* é /* ' */ ) or true 😀 */ `],
      [1, () => ` -- "; $9 ü\n`],
      [1, () => '\r\n\t'],
    );
  }

  /** It gets its number in `finish`, since a part of a statement may be dropped again. */
  parameter(value: unknown): string {
    return `\0${this.#values.push(value) - 1}\0`;
  }

  finish(sql: string): Text {
    const numbers = new Map<string, number>();
    const text = sql.replace(/\0(\d+)\0/g, (_, index: string) => {
      numbers.set(index, numbers.get(index) ?? numbers.size + 1);
      return `$${numbers.get(index)}`;
    });
    return {
      text: text + this.dice.one(['', '', ';', ' -- end']),
      values: Array.from(numbers.keys(), (index) => this.#values[Number(index)]),
    };
  }
}
