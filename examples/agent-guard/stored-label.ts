// Trusted: a conversation's label on disk, so that a restart forgets nothing. A stored format:
// docs/agent-guard.md defines it. Lines are only ever added, and the label is their join, so
// processes that share the file need no lock and cannot undo each other.
import { randomUUID } from 'node:crypto';
import { constants } from 'node:fs';
import { appendFile, link, mkdir, open, readFile, rm, writeFile } from 'node:fs/promises';
import path from 'node:path';
import { flowsTo, join, type Dynamic, type Label } from 'typed-ifc';
import { decodeLabel, encodeLabel } from 'typed-ifc/trusted';
import { z } from 'zod';
import { at, clean, operator } from './policy.js';

const VERSION = 1;
const entry = z.strictObject({ version: z.literal(VERSION), label: z.string() });
const newerEntry = z.object({ version: z.int().gt(VERSION) });

const codeOf = (error: unknown): string => String((error as NodeJS.ErrnoException).code);

function unlessThrown<T>(compute: () => T): T | undefined {
  try {
    return compute();
  } catch {
    return undefined;
  }
}

/** The label of one line, or what is wrong with it. */
function parse(line: string): Label<Dynamic> | string {
  if (line.includes('\uFFFD')) return 'is not in UTF-8';
  const json = unlessThrown((): unknown => JSON.parse(line));
  if (json === undefined) return 'is not JSON';
  if (newerEntry.safeParse(json).success) return 'is from a newer version of the guard';
  const { data } = entry.safeParse(json);
  if (!data) return `is not of the form {"version":${VERSION},"label":"..."}`;
  const l = unlessThrown(() => decodeLabel(data.label));
  if (!l) return 'has a malformed label';
  return flowsTo(l, operator) ? l : 'has a tag that the policy does not know';
}

async function syncFolder(folder: string): Promise<void> {
  const handle = await open(folder);
  await handle.sync().finally(() => handle.close());
}

/** The file appears with its first line in it, so an empty one is always damage. */
async function addLine(file: string, line: string): Promise<void> {
  const folder = path.dirname(file);
  const draft = path.join(folder, `.${randomUUID()}`);
  if (await mkdir(folder, { recursive: true })) await syncFolder(path.dirname(folder));
  try {
    await writeFile(draft, line, { flush: true });
    await link(draft, file).catch((error: unknown) => {
      if (codeOf(error) !== 'EEXIST') throw error;
      return appendFile(file, line, { flush: true });
    });
  } finally {
    await rm(draft, { force: true });
  }
  await syncFolder(folder);
}

export class StoredLabel {
  /** From the guard's folder. The model is shown errors, so they hold no absolute path. */
  readonly #file: string;

  constructor(conversation: string) {
    if (!/^[a-z0-9][a-z0-9_-]{0,63}$/.test(conversation)) {
      throw new Error(
        "A conversation's name is 1 to 64 of a-z, 0-9, _ and -, and starts with a letter or digit.",
      );
    }
    this.#file = `operator/labels/${conversation}.jsonl`;
  }

  async load(): Promise<Label<Dynamic>> {
    return this.#labelIn(await this.#read());
  }

  /** Once this resolves, `l` outlasts the process. */
  async raise(l: Label<Dynamic>): Promise<void> {
    const text = await this.#read();
    if (flowsTo(l, this.#labelIn(text))) return;
    // An editor may have dropped the last line's end.
    const start = text === undefined || text.endsWith('\n') ? '' : '\n';
    const line = `${start}${JSON.stringify({ version: VERSION, label: encodeLabel(l) })}\n`;
    await addLine(at(this.#file), line).catch((error: unknown) => {
      throw this.#stopped(`cannot be written (${codeOf(error)})`);
    });
  }

  async #read(): Promise<string | undefined> {
    // A link whose target is gone must not pass for a reset.
    const flag = constants.O_RDONLY | constants.O_NOFOLLOW | constants.O_NONBLOCK;
    return readFile(at(this.#file), { encoding: 'utf8', flag }).catch((error: unknown) => {
      if (codeOf(error) === 'ENOENT') return undefined;
      throw this.#stopped(`cannot be read (${codeOf(error)})`);
    });
  }

  #labelIn(text: string | undefined): Label<Dynamic> {
    if (text === undefined) return clean;
    if (text.trim() === '') throw this.#stopped('is empty');
    let joined = clean;
    // `trim` also takes off a byte-order mark and a carriage return.
    for (const [index, line] of text.split('\n').entries()) {
      const found = line.trim() === '' ? clean : parse(line.trim());
      if (typeof found === 'string') throw this.#stopped(`line ${index + 1} ${found}`);
      joined = join(joined, found);
    }
    return joined;
  }

  #stopped(why: string): Error {
    return new Error(
      `Stopped: ${this.#file} ${why}. The operator must mend it, or end this chat and delete it.`,
    );
  }
}
