// The guard on plain SQL, against plain `pg` with a hand-written filter.
import { deepStrictEqual } from 'node:assert/strict';
import type pg from 'pg';
import { principal, Public } from 'typed-ifc';
import { database, ownedBy } from 'typed-ifc/pg';
import { reveal } from 'typed-ifc/trusted';
import { atMost } from '../measure.js';
import type { Row } from '../measure.js';
import { idOf, micros, notesDatabase, ownerOf, race } from './race.js';

interface Work {
  /** With `FILTER` in the place of the hand-written filter. */
  readonly text: string;
  readonly values: (turn: number) => unknown[];
}

const WORKS: Record<string, Work> = {
  'a look-up by key': {
    text: 'select * from notes where id = $1 FILTER',
    values: (turn) => [idOf(turn)],
  },
  'a page of 50': {
    text: 'select * from notes where true FILTER order by id desc limit 50',
    values: () => [],
  },
  'an update': {
    text: 'update notes set text = $1 where id = $2 FILTER',
    values: (turn) => ['new', idOf(turn)],
  },
};

export async function sqlRows(): Promise<Row[]> {
  const pool = await notesDatabase();
  const owner = ownedBy({ user: 'owner' });
  const policy = {
    notes: {
      columns: { id: Public, owner: Public, title: Public, text: owner },
      read: owner,
      write: owner,
    },
  };
  const [data, prepared] = [
    database({ pool }).tables(policy),
    database({ pool, prepare: true }).tables(policy),
  ];
  const viewerOf = (turn: number) => principal('user', ownerOf(turn));

  const rows: Row[] = [];
  for (const [name, { text, values }] of Object.entries(WORKS)) {
    const bare = text.replace(/( where true)? FILTER/, '');
    const filtered = text
      .replace('FILTER', `and owner = $${values(0).length + 1}`)
      .replace('true and ', '');
    // A request makes its own viewer and handle.
    const under =
      (own: typeof data) =>
      (turn: number): Promise<pg.QueryResult<object>> =>
        own.as(viewerOf(turn)).db.query(bare, values(turn));
    const plain = (turn: number): Promise<pg.QueryResult<object>> =>
      pool.query(filtered, [...values(turn), ownerOf(turn)]);
    const named = (turn: number): Promise<unknown> =>
      pool.query({ name, text: filtered }, [...values(turn), ownerOf(turn)]);
    for (const own of [data, prepared])
      deepStrictEqual(reveal(viewerOf(1), (await under(own)(1)).rows), (await plain(1)).rows);

    const times = await race({ guard: under(data), plain }, 3000);
    const kept = await race({ guard: under(prepared), plain }, 3000);
    const byHand = await race({ named, plain }, 3000);
    rows.push(
      atMost(`${name}, against plain pg (${micros(times)})`, times.guard / times.plain, 1.1),
      atMost(`${name}, with prepare (${micros(kept)})`, kept.guard / kept.plain, 0.8),
      {
        work: `${name}, prepared by hand with no guard (${micros(byHand)})`,
        result: `${(byHand.named / byHand.plain).toFixed(2)}×`,
      },
    );
  }

  await pool.query('update notes set owner = -1 where id >= 900000; analyze notes');
  const large = {
    'of one owner': [
      () => data.as(principal('user', -1)).db.query('select * from notes where id >= 900000'),
      () => pool.query('select * from notes where id >= 900000 and owner = $1', [-1]),
    ],
    'of 10,000 owners': [
      () => data.unscoped.query('select * from notes where id < 100000'),
      () => pool.query('select * from notes where id < 100000'),
    ],
  } as const;
  for (const [whose, [guard, plain]] of Object.entries(large)) {
    deepStrictEqual([(await guard()).rowCount, (await plain()).rowCount], [100_000, 100_000]);
    const times = await race({ guard, plain }, 9);
    rows.push(
      atMost(`100,000 labeled rows ${whose} (${micros(times)})`, times.guard / times.plain, 1.3),
    );
  }
  await pool.end();
  return rows;
}
