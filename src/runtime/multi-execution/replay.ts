import type { Formula } from '../labels/formula.js';
import type { Port } from '../programs/places.js';
import { isSameRequest } from './same-request.js';

export interface Exchange {
  readonly port: Port;
  readonly request: unknown;
  /** It stays unset if the run ended while it waited. */
  answer?: { readonly hasThrown: boolean; readonly result: unknown };
}

/** The exchanges at one lower label that this run has yet to replay. */
export class Replay {
  /** By port, and by name. The earliest comes last, where it is quick to take. */
  readonly #waiting = new Map<Port | string | undefined, Exchange[]>();
  readonly #taken = new Set<Exchange>();

  constructor(
    exchanges: readonly Exchange[],
    readonly observer: Formula,
  ) {
    for (const exchange of [...exchanges].reverse()) {
      for (const key of [exchange.port, exchange.port.name]) {
        const list = this.#waiting.get(key) ?? [];
        list.push(exchange);
        this.#waiting.set(key, list);
      }
    }
  }

  /** A service that each run makes for itself is known by its name. Such a source is read anew. */
  take(port: Port, request: unknown): Exchange | undefined {
    const namesakes = port.kind === 'Source' ? undefined : this.#waiting.get(port.name);
    const list = this.#waiting.get(port) ?? namesakes ?? [];
    // Members of `LIO.all` may ask in another order than they did.
    for (let index = list.length - 1; index >= 0; index--) {
      const exchange = list[index] as Exchange;
      if (this.#taken.has(exchange) || exchange.port.kind !== port.kind) continue;
      if (!isSameRequest(exchange.request, request, this.observer)) continue;
      list.splice(index, 1);
      this.#taken.add(exchange);
      return exchange;
    }
    return undefined;
  }
}
