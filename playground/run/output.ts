import { charactersIn, MOST_CHARACTERS, MOST_LINES } from './protocol.js';
import type { Line, Observer } from './protocol.js';

export const TOO_MUCH = `Stopped: it wrote more than ${MOST_LINES} lines or ${MOST_CHARACTERS.toLocaleString('en')} characters.`;

/** What the observers of one run saw. No line is shortened, for that could hide a difference. */
export class Output {
  readonly lines: Line[] = [];
  readonly #limit = new AbortController();
  /** Aborts at the limit. A throw alone would not do: other observers' faceted runs would go on. */
  readonly full = this.#limit.signal;

  readonly add = (to: Observer, text: string): void => {
    const characters = charactersIn(this.lines) + text.length;
    if (this.lines.length === MOST_LINES || characters > MOST_CHARACTERS) this.#limit.abort();
    this.full.throwIfAborted();
    this.lines.push({ to, text });
  };
}
