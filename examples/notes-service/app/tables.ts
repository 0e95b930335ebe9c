// The rows of schema.sql, for Kysely.
import type { ColumnType, Generated, GeneratedAlways } from 'kysely';
import type { Labeled } from 'typed-ifc';

/** The label of some user's data. */
export type User = `user:${string}`;

export interface Tables {
  users: { name: string; hash: string };
  notes: {
    id: GeneratedAlways<string>;
    owner: string;
    /** The owner, and those the note is shared with: it is listed for them. */
    readers: string[];
    /** Who may read the text. It is `readers`, unless somebody has edited `label`. */
    audience: string[];
    /** The audience as a stored label, which the schema keeps up. */
    label: GeneratedAlways<string>;
    text: string;
  };
  jobs: {
    id: GeneratedAlways<string>;
    owner: string;
    name: string;
    /** A sealed `DigestJob`. A finished job has none, and stays so that its name is not used again. */
    payload: ColumnType<string | null, string>;
    due: Generated<Date>;
  };
  outbox: { id: GeneratedAlways<string>; owner: string; name: string; text: string };
}

/** What policy.ts reads without the guard. */
export interface PrivateTables {
  users: Tables['users'];
  sealing: { key: Uint8Array };
}

export interface DigestJob {
  readonly notes: Labeled<User, { owner: string; start: string }[]>;
}
