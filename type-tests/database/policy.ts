// The policy that the leaks in this folder are written against. Nothing here is run.
import type { Dialect, Generated, GeneratedAlways } from 'kysely';
import { join, label, principal, Public, tag } from 'typed-ifc';
import { database, ownedBy } from 'typed-ifc/kysely';
import type { ViewerHandles } from 'typed-ifc/kysely';
import { sink } from 'typed-ifc/trusted';

export interface DB {
  users: { id: string; name: string; email: string; hash: string };
  notes: {
    id: GeneratedAlways<number>;
    org: number;
    owner: string;
    title: string;
    text: Generated<string | null>;
  };
  orgs: { id: number; plan: string; card: string };
}

export declare const dialect: Dialect;

export const password = tag('password');
export const billing = tag('billing');
export const me = ownedBy({ user: 'id' });
const owner = ownedBy({ user: 'owner' });

export const tables = {
  users: {
    columns: { id: Public, name: Public, email: me, hash: password },
    lookup: ['email'],
    read: Public,
    write: me,
  },
  notes: {
    columns: { id: Public, org: Public, owner: Public, title: Public, text: owner },
    read: owner,
    write: owner,
  },
  orgs: {
    columns: { id: Public, plan: ownedBy({ org: 'id' }), card: billing },
    read: Public,
    write: billing,
  },
} as const;

export const data = database<DB>({ dialect }).tables(tables);

export const ada = principal('user', 'ada');
export const acme = principal('org', 1);
export const member = join(ada, acme);
export const clerk = join(ada, billing);
export const { db } = data.as(ada);
export const view: ViewerHandles<DB, typeof tables, `user:${string}`>['view'] = data.as(ada).view;

export const typed = label(ada, 'what Ada typed');
export const hashed = label(password, 'a hash');
export const log = sink(Public, (entry: { value: string | null }) => entry);
export const mail = sink(ada, (entry: { value: string | null }) => entry);
