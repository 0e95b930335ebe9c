// How notes look in a reply.
import { sql, type SelectQueryBuilder } from 'kysely';

export const COLUMNS = ['id', 'owner', 'readers', 'text'] as const;

interface Note<Text> {
  readonly id: string;
  readonly owner: string;
  readonly readers: readonly string[];
  readonly text: Text;
}

export const shown = <Text>({ id, owner, readers, text }: Note<Text>) => ({
  id,
  owner,
  sharedWith: readers.filter((name) => name !== owner),
  text,
});

/** For `$call`: fifty rows, newest first, from below the id `before` if there is one. */
export const page =
  (before: string | undefined) =>
  <DB, Table extends keyof DB, Row>(query: SelectQueryBuilder<DB, Table, Row>) =>
    (before === undefined ? query : query.where(sql.ref('id'), '<', before))
      .orderBy(sql.ref('id'), 'desc')
      .limit(50);
