// On many rows, a rule that goes through other tables takes one statement, and scans none of them.
import { afterAll, expect, test, vi } from 'vitest';
import { principal, Public } from 'typed-ifc';
import { database, either, ownedBy, through, when } from 'typed-ifc/pg';
import { freshDatabase } from '../../evidence/database/server.js';

const pool = await freshDatabase('grant_plans', 1);
afterAll(() => pool.end());

await pool.query(`
  create table members as select n as project, n / 3 as "user" from generate_series(0, 19999) n;
  create table boards as select project as id, project, nullif(project / 2 * 2, project) as parent from members;
  create table chats as select id, id as board, id = 777 as published from boards;
  create table messages as select n as id, n % 20000 as chat, 'text' as text from generate_series(0, 59999) n;
  alter table members add primary key ("user", project);
  alter table boards add primary key (id); create index on boards (project); create index on boards (parent);
  alter table chats add primary key (id); create index on chats (board); create index on chats (id) where published;
  alter table messages add primary key (id); create index on messages (chat); analyze`);

const scoped = <R>(rule: R) => ({ otherColumns: Public, read: rule, write: rule });
const [member, inBoard, inChat] = [
  ownedBy({ project: 'project' }),
  through('board', 'boards'),
  through('chat', 'chats'),
];
const parents = {
  members: {
    ...scoped(member),
    grants: { project: { id: 'project', to: ownedBy({ user: 'user' }) } },
  },
  boards: scoped(member),
  chats: scoped(inBoard),
  messages: { ...scoped(inChat), columns: { text: inChat } },
} as const;
const policies = {
  parents,
  either: { ...parents, chats: scoped(either(inBoard, when({ published: true }))) },
  'a tree': { ...parents, boards: scoped(either(member, through('parent', 'boards'))) },
};
const statements = [
  'select * from messages where id = 30',
  'select * from messages where chat = 30 order by id limit 50',
  'select * from messages order by id desc limit 50',
  `update messages set text = '' where id = 30`,
  `insert into messages values (-1, 30, '') on conflict (id) do update set text = ''`,
];

test.each(Object.keys(policies).flatMap((name) => statements.map((text) => [name, text])))(
  'under %s: %s',
  async (name, text) => {
    const policy = policies[name as 'parents'];
    const { db } = database({ pool }).tables(policy).as(principal('user', 10));
    await db.query('select 1');
    const spy = vi.spyOn(pool, 'query');
    expect((await db.query(text)).rowCount).toBeGreaterThan(0);
    const calls = spy.mock.calls.slice() as unknown as [string | { text: string }, unknown[]][];
    spy.mockRestore();
    expect(calls).toHaveLength(1);

    const [[sent, values] = ['', []]] = calls;
    const sql = typeof sent === 'string' ? sent : sent.text;
    const { rows } = await pool.query<{ 'QUERY PLAN': string }>(`explain analyze ${sql}`, values);
    const steps = rows.map((row) => row['QUERY PLAN']).filter((step) => /Scan/.test(step));
    expect(steps.filter((step) => /Seq Scan|rows=\d{3,} loops|loops=\d{3,}/.test(step))).toEqual(
      [],
    );
  },
);
