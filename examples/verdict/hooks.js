// Module hooks that run a user's file where it lies, as an ES module, against this checkout.
import { readFileSync } from 'node:fs';
import { URL } from 'node:url';
import { TextDecoder } from 'node:util';
import { transformSync } from 'esbuild';

const watched = new URL('watched.ts', import.meta.url).href;

export function resolve(specifier, context, next) {
  if (specifier === 'typed-ifc/trusted' && context.parentURL !== watched) {
    return { url: watched, shortCircuit: true };
  }
  const isOurs = /^typed-ifc(\/|$)/.test(specifier);
  return next(specifier, isOurs ? { ...context, parentURL: import.meta.url } : context);
}

/** Like the compiler, it takes UTF-16 where a byte-order mark says so, and otherwise UTF-8. */
function textAt(url) {
  const bytes = readFileSync(new URL(url));
  const encoding = { fffe: 'utf-16le', feff: 'utf-16be' }[bytes.toString('hex', 0, 2)];
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch (cause) {
    throw new Error(`${url} is not valid text; save it as UTF-8.`, { cause });
  }
}

export function load(url, context, next) {
  if (!/^file:.*\.[cm]?ts$/.test(url)) return next(url, context);
  const { code } = transformSync(textAt(url), { loader: 'ts', target: 'node20' });
  return { format: 'module', source: code, shortCircuit: true };
}
