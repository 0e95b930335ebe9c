// Grants and parents, against the quickest of several filters written by hand.
import { deepStrictEqual, ok } from 'node:assert/strict';
import type pg from 'pg';
import { principal } from 'typed-ifc';
import { database } from 'typed-ifc/pg';
import { reveal } from 'typed-ifc/trusted';
import { freshDatabase } from '../../evidence/database/server.js';
import { atMost, range } from '../measure.js';
import type { Row } from '../measure.js';
import { idOf, micros, race } from './race.js';
import type { Task } from './race.js';
import { BUSY, FIRST_BUSY, PROJECTS, SCHEMA, SHAPES } from './teams.js';

/** Each is a member of the project of the row of that turn. */
const USERS = {
  '3': (turn: number) => idOf(turn) % PROJECTS,
  '10,000': (turn: number) => FIRST_BUSY + (idOf(turn) % 2) + 2 * (turn % Math.floor(BUSY / 2)),
};

type Work = readonly [text: string, values: (turn: number) => unknown[]];

const worksOn = (table: string, parent: string): Record<string, Work> => ({
  'a look-up': [`select * from ${table} t where id = $1 FILTER`, (turn) => [idOf(turn)]],
  'a page of one parent': [
    `select * from ${table} t where ${parent} = $1 FILTER order by id desc limit 50`,
    (turn) => [idOf(turn) % PROJECTS],
  ],
  'a page of all': [
    `select * from ${table} t where true FILTER order by id desc limit 50`,
    () => [],
  ],
  'an update': [
    `update ${table} t set text = $1 where id = $2 FILTER`,
    (turn) => ['new', idOf(turn)],
  ],
});

function isCancelled(error: unknown): false {
  if ((error as { code?: string }).code !== '57014') throw error;
  return false;
}

/** The task with the least time, and that time. One that takes long is tried only once. */
async function quickest(tasks: readonly Task[]): Promise<[Task, micros: number]> {
  const timed: [Task, number][] = [];
  for (const task of tasks) {
    const start = performance.now();
    const isDone = await task(0).then(() => true, isCancelled);
    const first = isDone ? 1000 * (performance.now() - start) : Infinity;
    timed.push([
      task,
      first > 100_000 ? first : (await race({ task }, first > 5000 ? 3 : 40)).task,
    ]);
  }
  return timed.reduce((best, next) => (next[1] < best[1] ? next : best));
}

export async function ruleRows(): Promise<Row[]> {
  const pool = await freshDatabase('bench', 1);
  await pool.query(SCHEMA);
  for (const command of ['vacuum analyze', 'checkpoint']) await pool.query(command);

  // Some of the filters take minutes on a page.
  await pool.query(`set statement_timeout = '5s'`);

  const rows: Row[] = [];
  for (const [shape, { policy, table, parent, target, filters, ...rest }] of Object.entries(
    SHAPES,
  )) {
    const data = database({ pool }).tables(policy as typeof SHAPES.either.policy);
    for (const [count, userOf] of Object.entries(USERS)) {
      for (const [name, [text, values]] of Object.entries(worksOn(table, parent))) {
        if ('only' in rest && rest.only !== name) continue;
        const handles = (turn: number) => data.as(principal('user', userOf(turn)));
        const bare = text.replace(/( where true)? FILTER/, '');
        const guard = (turn: number): Promise<pg.QueryResult<object>> =>
          handles(turn).db.query(bare, values(turn));
        const byHand = filters.map((filter) => {
          const own = text
            .replace('FILTER', `and ${filter}`)
            .replaceAll('USER', () => `$${values(0).length + 1}`);
          return (turn: number) => pool.query<object>(own, [...values(turn), userOf(turn)]);
        });
        const [plain, time] = await quickest(byHand);
        for (const turn of range(3)) {
          const [own, other] = [await guard(turn), (await plain(turn)) as pg.QueryResult];
          ok(own.rowCount);
          deepStrictEqual(
            [reveal(handles(turn).viewer, own.rows), own.rowCount],
            [other.rows, other.rowCount],
          );
        }
        const [, own] = await quickest([guard]);
        const times = await race(
          { guard, plain },
          Math.ceil(Math.min(500, 600_000 / (time + own))),
        );
        rows.push(
          atMost(
            `${name}, with ${shape} and ${count} memberships (${micros(times)})`,
            times.guard / times.plain,
            target,
          ),
        );
      }
    }
  }
  await pool.end();
  return rows;
}
