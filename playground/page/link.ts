// A program in the fragment of an address, which a browser never sends to the host.
import * as z from 'zod/mini';
import type { Program } from './content.js';

const PREFIX = '#program=';
const MOST_BYTES = 20_000;
/** Base64 takes a third more, and deflating can add a few bytes. */
const LONGEST_FRAGMENT = 2 * MOST_BYTES;

const TOO_LARGE = `A link holds at most ${MOST_BYTES / 1000} kB of program, and this one is larger.`;
const DAMAGED = 'This link is damaged; perhaps it was cut short. Ask for it again.';

const Shared = z.object({ text: z.string(), secrets: z.tuple([z.number(), z.number()]) });

export const isLink = (fragment: string): boolean => fragment.startsWith(PREFIX);

/** The format has a checksum, so a damaged link never passes for another program. */
export async function toFragment({ text, secrets }: Program): Promise<string> {
  const json = new Blob([JSON.stringify({ text, secrets })]);
  if (json.size > MOST_BYTES) throw new Error(TOO_LARGE);
  const packed = new Response(json.stream().pipeThrough(new CompressionStream('deflate')));
  const base64 = btoa(String.fromCharCode(...new Uint8Array(await packed.arrayBuffer())));
  return PREFIX + base64.replaceAll('+', '-').replaceAll('/', '_').replaceAll('=', '');
}

/** Gives nothing once the text is too large: a short link can unpack to megabytes. */
async function unpack(code: string): Promise<string | undefined> {
  const binary = atob(code.replaceAll('-', '+').replaceAll('_', '/'));
  const packed = new Blob([Uint8Array.from(binary, (character) => character.charCodeAt(0))]);
  const reader = packed.stream().pipeThrough(new DecompressionStream('deflate')).getReader();
  let unpacked = new Blob();
  for (let part = await reader.read(); !part.done; part = await reader.read()) {
    unpacked = new Blob([unpacked, part.value]);
    if (unpacked.size > MOST_BYTES) return undefined;
  }
  return unpacked.text();
}

export async function fromFragment(fragment: string): Promise<Program> {
  try {
    const json =
      fragment.length <= LONGEST_FRAGMENT && (await unpack(fragment.slice(PREFIX.length)));
    if (typeof json === 'string') return Shared.parse(JSON.parse(json));
  } catch (cause) {
    throw new Error(DAMAGED, { cause });
  }
  throw new Error(TOO_LARGE);
}
