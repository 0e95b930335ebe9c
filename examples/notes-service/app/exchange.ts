// What policy.ts hands to each request, as `c.env`.
import type { ContentfulStatusCode } from 'hono/utils/http-status';
import type { Kysely, UpdateQueryBuilder, UpdateResult } from 'kysely';
import type { Labeled, Sendable } from 'typed-ifc';
import type { ZodSafeParseResult } from 'zod';
import type { SECRETS } from './schemas.js';
import type { User } from './tables.js';

/** The public part of a body. Other fields show only their names. */
export interface Body {
  readonly fields: readonly string[];
  readonly name: unknown;
  readonly sharedWith: unknown;
}

export type SecretField = keyof typeof SECRETS;
export type Secret = Labeled<User, string>;

export interface Recorded {
  readonly body: unknown;
  readonly status: ContentfulStatusCode;
}

type NoteUpdate<Handles> = Handles extends { db: Kysely<infer DB> }
  ? UpdateQueryBuilder<DB, 'notes' & keyof DB, 'notes' & keyof DB, UpdateResult>
  : never;

/** `Handles` are the sender's `db` and `view`. */
export type Exchange<Handles> = Handles & {
  /** Whose token came with the request. */
  readonly user: string | undefined;
  /** Undefined unless the request is a POST of a JSON object in UTF-8. */
  readonly body: Body | undefined;
  /** Parses a secret field of the body under its label, and releases whether it is valid. */
  readonly check: (field: SecretField) => {
    parsed: Labeled<User, ZodSafeParseResult<string>>;
    isValid: boolean;
  };
  readonly hash: (password: Secret) => Promise<Labeled<'hash', string>>;
  /** Gives a token if the password is right. The reply may then hold that user's data. */
  readonly logIn: (name: string, password: Secret) => Promise<Secret | undefined>;
  /** The sender's text, under a label that lets these users read it too. */
  readonly forReaders: (text: Secret, names: readonly string[]) => Secret;
  /** Starts an update that may give the sender's own notes new readers. */
  readonly reshare: () => NoteUpdate<Handles>;
  /** Records a reply with labeled values in it. They are opened after every handler has run. */
  readonly reply: <V>(body: Sendable<User, V>, status?: ContentfulStatusCode) => Response;
};
