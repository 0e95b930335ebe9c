import type { Spy } from '../runtime/programs/fiber.js';

/** The checkers in `typed-ifc/testing` set `spy`, to see what the function under test sends. */
export const watcher: { spy?: (() => Spy | undefined) | undefined } = {};
