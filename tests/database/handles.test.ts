// Views, errors, the ways round a plugin, and `verify`.
import { inspect } from 'node:util';
import { DummyDriver, MysqlAdapter, PostgresDialect, sql, SqliteDialect } from 'kysely';
import type { Generated, KyselyPlugin, LogEvent } from 'kysely';
import { jsonArrayFrom } from 'kysely/helpers/postgres';
import { pino } from 'pino';
import { describe, expect, test } from 'vitest';
import { anyOf, flowsTo, join, label, labelOf, Public, tag } from 'typed-ifc';
import type { Labeled } from 'typed-ifc';
import { database, ownedBy } from 'typed-ifc/kysely';
import { reveal } from 'typed-ifc/trusted';
import {
  ada,
  adaAsAdmin,
  admin,
  audited,
  auditors,
  bo,
  data,
  dialect,
  everything,
  loosely,
  open,
  opened,
  password,
  pglite,
  rejection,
  sent,
  shown,
  stored,
  useRows,
  user,
} from './support.js';

useRows();
const { db, view } = data.as(ada);
const printed = (value: unknown) =>
  inspect(value, { depth: null, showHidden: true, getters: true });

describe('view', () => {
  test('searches, sorts and sums the viewer’s own secrets, under the viewer’s label', async () => {
    const found = await view((q, param) =>
      q
        .selectFrom('board')
        .select(['id', 'text'])
        .where('text', '>=', param(label(ada, '1')))
        .orderBy('text', 'desc'),
    );
    expect(shown(found)).toBe('user:ada: [{"id":2,"text":"2"},{"id":1,"text":"1"}]');
    const total = await view((q) =>
      q.selectFrom('accounts').select((eb) => eb.fn.max('balance').as('most')),
    );
    expect([opened(total), audited]).toEqual([[{ most: 100 }], []]);
  });

  test('has the rows whose mentioned columns the viewer may read, for each use of a table', async () => {
    const ids = async (build: Parameters<typeof view<{ id: unknown }>>[0]) =>
      opened(await view(build)).map(({ id }) => id);
    expect(await ids((q) => q.selectFrom('board').select('id').orderBy('id'))).toEqual([1, 2, 3]);
    expect(await ids((q) => q.selectFrom('board').select('id').orderBy('text'))).toEqual([1, 2]);
    expect(await ids((q) => q.selectFrom('board').selectAll().orderBy('id'))).toEqual([1, 2]);
    expect(await ids((q) => q.selectFrom('notes').select('id').orderBy('id'))).toEqual([1, 2, 6]);
    expect(
      await ids((q) =>
        q
          .selectFrom('users')
          .select('id')
          .where((eb) =>
            eb.exists(eb.selectFrom('board').select('board.id').where('email', 'like', '%@%')),
          ),
      ),
    ).toEqual(['ada']);
    expect(
      await ids((q) =>
        q
          .selectFrom('users')
          .fullJoin('accounts', 'owner', 'users.id')
          .select('balance as id')
          .orderBy('users.id'),
      ),
    ).toEqual([100, null, null]);
    const nested = await view((q) =>
      q
        .selectFrom('users')
        .select((eb) => [
          eb.fn.toJson('users').as('me'),
          jsonArrayFrom(eb.selectFrom('accounts').select('memo')).as('memos'),
        ]),
    );
    expect(opened(nested)).toEqual([
      { me: { id: 'ada', name: 'Ada', email: 'ada@SECRET' }, memos: [{ memo: 'rent' }] },
    ]);
  });

  test('never tries a condition on a hidden cell, nor on the statistics of one', async () => {
    await pglite.exec(
      `insert into board (readers, text) select '{bo}', 'SECRET board' from generate_series(1, 9); analyze board`,
    );
    const many = data.as(
      join(ada, ...Array.from({ length: 6 }, (_, id) => anyOf(user(`a${id}`), user(`b${id}`)))),
    ).view;
    const results = [
      await many((q) =>
        q
          .selectFrom('board')
          .select('id')
          .where(sql<boolean>`text::int > 1`),
      ),
      await many((q) =>
        q
          .selectFrom(q.selectFrom('board').selectAll().as('b'))
          .select('id')
          .where(sql<boolean>`text::int > 1`),
      ),
      // The pattern is an error only for text that starts so.
      await many((q) =>
        q
          .selectFrom('board')
          .select('id')
          .where('text', 'not like', 'SECRET%\\')
          .where('id', '=', 2),
      ),
      await many((q) =>
        q
          .selectFrom(q.selectFrom('board').selectAll().as('b'))
          .select('id')
          .where('text', 'not like', 'SECRET%\\')
          .where('id', '=', 2),
      ),
    ];
    expect(results.map(opened)).toEqual(results.map(() => [{ id: 2 }]));
  });

  test('never lets the server cast a hidden cell for a comparison', async () => {
    await pglite.exec(
      `create table sums (owner text, sum numeric); insert into sums values ('ada', 1), ('bo', 1e400)`,
    );
    const sums = database<{ sums: { owner: string; sum: number } }>({ dialect }).tables({
      sums: {
        columns: { owner: Public, sum: ownedBy({ user: 'owner' }) },
        read: Public,
        write: Public,
      },
    });
    const many = sums.as(
      join(ada, ...Array.from({ length: 6 }, (_, id) => anyOf(user(`a${id}`), user(`b${id}`)))),
    );
    const found = await many.view((q) => {
      const limits = q.selectNoFrom(sql<number>`0::float8`.as('least')).as('limits');
      return q
        .selectFrom(limits)
        .select((eb) =>
          eb.selectFrom('sums').select('owner').whereRef('sum', '>', 'least').as('owner'),
        );
    });
    expect(opened(found)).toEqual([{ owner: 'ada' }]);
  });

  test('refuses a column whose literal label the viewer lacks, and leaves it out of *', async () => {
    const error = await rejection(
      view((q) => loosely(q).selectFrom('users').select('id').orderBy('hash')),
    );
    expect([error.message, sent]).toEqual([
      expect.stringContaining('view (users.hash) refused'),
      [],
    ]);
    expect(opened(await view((q) => q.selectFrom('users').selectAll()))).toEqual([
      { id: 'ada', name: 'Ada', email: 'ada@SECRET' },
    ]);
    const audit = await data
      .as(auditors)
      .view((q) => q.selectFrom('accounts').select('audit').where('audit', 'is not', null));
    expect(shown(audit)).toBe('auditors: [{"audit":"SECRET-audit"}]');
  });

  test('at a lower label sees what that label may see, and takes no higher label or parameter', async () => {
    const handles = data.as(adaAsAdmin);
    const shared = await handles.view((q) => q.selectFrom('users').select('email'), {
      label: admin(1),
    });
    expect(shown(shared)).toBe('admin:1: []');
    const higher = view((q) => q.selectFrom('users').select('email'), { label: bo });
    const parameter = handles.view((q) => q.selectNoFrom(sql.val(label(ada, 1)).as('x')), {
      label: admin(1),
    });
    expect([(await rejection(higher)).kind, (await rejection(parameter)).kind]).toEqual([
      'ifc',
      'ifc',
    ]);
  });

  test('only reads, and takes no lock', async () => {
    const writes = view((q) =>
      q
        .with('gone', (c) => c.deleteFrom('notes').returning('id'))
        .selectFrom('gone')
        .selectAll(),
    );
    expect((await rejection(writes)).message).toMatch(/only reads/);
    expect(
      (await rejection(view((q) => q.selectFrom('notes').select('id').forUpdate()))).message,
    ).toMatch(/lock/);
    await view((q) => {
      const query = q.selectFrom('notes').select('text');
      query.execute().catch((error: unknown) => sent.push(String(error)));
      return query;
    });
    expect(sent).toEqual([
      expect.stringContaining('only builds'),
      expect.stringContaining('select'),
    ]);
  });

  test('delays its failure, spoils no transaction, and is logged like a success', async () => {
    const levels: string[] = [];
    const logged = open({ log: ({ level }) => void levels.push(level) }).as(ada);
    const broken = label(ada, 0).map((): number => {
      throw new Error('SECRET');
    });
    const results = await logged.db.transaction().execute(async (transaction) => {
      await transaction.updateTable('accounts').set({ memo: 'SECRET now' }).execute();
      const all = [
        await logged.view((q) => q.selectFrom('accounts').select(sql`memo::int`.as('n')), {
          transaction,
        }),
        await logged.view(
          (q, param) => q.selectFrom('accounts').select('id').where('balance', '>', param(broken)),
          { transaction },
        ),
        await logged.view((q) => q.selectFrom('accounts').select('memo'), { transaction }),
      ];
      await transaction.updateTable('accounts').set({ balance: 1 }).execute();
      return all as Labeled<string, unknown>[];
    });
    for (const failed of results.slice(0, 2))
      expect(() => opened(failed)).toThrow(/delayed failure/);
    expect(results.slice(2).map(opened)).toEqual([[{ memo: 'SECRET now' }]]);
    expect([await stored('select balance from accounts where id = 1'), new Set(levels)]).toEqual([
      [1],
      new Set(['query']),
    ]);
  });

  test('runs in the transaction of another handle, and shows its rows to no plugin of the caller’s', async () => {
    const seen: unknown[] = [];
    const spy: KyselyPlugin = {
      transformQuery: ({ node }) => node,
      transformResult: ({ result }) => (seen.push(result), Promise.resolve(result)),
    };
    const result = await data.unscoped.transaction().execute((trx) =>
      view((q) => q.selectFrom('users').select('email').withPlugin(spy), {
        transaction: trx.withPlugin(spy),
      }),
    );
    expect([shown(result), seen]).toEqual(['user:ada: [{"email":"ada@SECRET"}]', []]);
  });
});

describe('errors', () => {
  test('a unique violation has a public code, table and constraint, and a labeled text', async () => {
    const error = await rejection(db.updateTable('users').set({ email: label(ada, 'bo@SECRET') }));
    expect(error).toMatchObject({ code: '23505', table: 'users', constraint: 'users_email_key' });
    const lines: string[] = [];
    pino({}, { write: (line) => lines.push(line) }).error(error);
    expect([printed(error), JSON.stringify(error), lines.join()].join()).not.toContain('SECRET');
    const cause = error.cause as Labeled<string, { detail: string }>;
    expect([opened(cause).detail, flowsTo(labelOf(cause), join(ada, bo, password))]).toEqual([
      expect.stringContaining('bo@SECRET'),
      false,
    ]);
  });

  test('a secret’s own method cannot throw it as a public code', async () => {
    const memo = label(ada, 'SECRET').map((code) => ({
      toJSON() {
        throw Object.assign(new Error(), { code, constraint: code });
      },
    }));
    // As pg does with an object.
    const client = {
      query: (_: string, values: unknown[]) => JSON.stringify(values),
      release: () => undefined,
    };
    const pool = { connect: () => Promise.resolve(client) } as never;
    const literal = database<{ t: { memo: object } }>({
      dialect: new PostgresDialect({ pool }),
    }).tables({
      t: { columns: { memo: ada }, read: Public, write: Public },
    });
    expect(printed(await rejection(literal.unscoped.updateTable('t').set({ memo })))).not.toContain(
      'SECRET',
    );
  });

  test('making JSON of a secret cannot fail', async () => {
    await pglite.exec(
      String.raw`create table odd (data json); insert into odd values ('"\u0000"')`,
    );
    const { unscoped } = database<{ odd: { data: string } }>({ dialect }).tables({
      odd: { columns: { data: ada }, read: Public, write: Public },
    });
    const rows = loosely(unscoped)
      .selectFrom('odd')
      .select((eb) => eb.fn('to_jsonb', [eb.table('odd') as never]).as('row'));
    expect(reveal(ada, await rows.execute())).toEqual([{ row: { data: '\0' } }]);
  });

  test('trusted code can choose who reads the text', async () => {
    const dba = tag('dba');
    const error = await rejection(
      open({ failure: dba }).as(ada).db.updateTable('accounts').set({ balance: -1 }),
    );
    expect(reveal(dba, error.cause as Labeled<'dba', { detail: string }>).detail).toContain(
      'SECRET-audit',
    );
  });

  test('the error of a deferred constraint is labeled too', async () => {
    await pglite.exec(
      'alter table accounts add constraint late unique (memo) deferrable initially deferred',
    );
    const error = await rejection(
      db
        .transaction()
        .execute((trx) => trx.updateTable('accounts').set({ memo: 'SECRET memo' }).execute()),
    );
    await pglite.exec('alter table accounts drop constraint late');
    expect([error.constraint, printed(error)]).toEqual([
      'late',
      expect.not.stringContaining('SECRET'),
    ]);
  });

  test('compile() and the log hook show no secret', async () => {
    const events: LogEvent[] = [];
    const logged = open({ log: (event) => void events.push(event) }).as(ada);
    const write = (text: string) =>
      logged.db
        .updateTable('users')
        .set({ email: label(ada, text) })
        .returningAll();
    await write('SECRET').execute();
    await rejection(write('bo@SECRET'));
    await logged.view((q, param) =>
      q
        .selectFrom('users')
        .select('id')
        .where('email', '=', param(label(ada, 'SECRET'))),
    );
    expect(events.map(({ level }) => level)).toEqual(['query', 'error', 'query']);
    expect(printed([events, write('SECRET').compile()])).not.toContain('SECRET');
  });
});

describe('there is no way round the guard', () => {
  test('the text and parameters of a compiled query are not trusted', async () => {
    const compiled = db.selectFrom('notes').select('id').where('id', '<', 4).compile();
    const forged = { ...compiled, sql: 'select hash as c0 from users', parameters: [] };
    expect((await db.withoutPlugins().executeQuery(forged)).rows).toEqual([{ id: 1 }, { id: 2 }]);
  });

  test('a query compiled by another handle runs in the scope of this one', async () => {
    const compiled = data.unscoped.selectFrom('notes').select('id').where('id', '<', 4).compile();
    expect((await db.executeQuery(compiled)).rows).toEqual([{ id: 1 }, { id: 2 }]);
  });

  test('a connection is of no use once it is released', async () => {
    const kept = await db
      .getExecutor()
      .provideConnection((connection) => Promise.resolve(connection));
    await expect(kept.executeQuery(db.selectFrom('users').select('id').compile())).rejects.toThrow(
      /released/,
    );
  });

  test('a connection takes no other query while a view is on it', async () => {
    const probe = db.selectFrom('users').select('id').compile();
    await db.transaction().execute((trx) =>
      trx.getExecutor().provideConnection(async (connection) => {
        let probed: Promise<unknown> | undefined;
        const executeQuery = (compiled: typeof probe) => {
          const result = connection.executeQuery(compiled);
          probed = connection.executeQuery(probe).catch(String);
          return result;
        };
        const transaction = { isTransaction: true, withoutPlugins: () => ({ executeQuery }) };
        await view((q) => q.selectFrom('users').select('email'), { transaction });
        expect(await probed).toMatch(/busy/);
      }),
    );
  });

  test('nothing starts inside a secret callback', async () => {
    const before = await everything();
    const write = db.deleteFrom('notes');
    const compiled = write.compile();
    const trx = await db.startTransaction().execute();
    const starts = [
      () => write.execute(),
      () => trx.executeQuery(compiled),
      () => trx.withoutPlugins().executeQuery(compiled),
      () => trx.getExecutor().stream(compiled, 1).next(),
      () => db.executeQuery(compiled),
      () => db.transaction().execute(() => Promise.resolve()),
      () => db.connection().execute(() => Promise.resolve()),
      () => view((q) => q.selectFrom('notes').select('id')),
      () => db.destroy(),
    ];
    const outcomes: Promise<unknown>[] = [];
    for (const start of starts)
      label(bo, 1).map(() => outcomes.push(rejection((async () => start())())));
    const errors = await Promise.all(outcomes);
    await trx.commit().execute();
    expect(errors.map(String)).toEqual(
      starts.map(() => expect.stringContaining('callback that sees secrets') as string),
    );
    expect(await everything()).toEqual(before);
  });
});

describe('a mistake in the set-up is refused clearly', () => {
  const owner = ownedBy({ user: 'owner' });
  const table = { columns: { owner: Public, text: owner }, read: owner, write: owner };
  const tables = (notes: object) => database<object>({ dialect }).tables({ notes } as never);

  test.each([
    [() => database({ dialect: new SqliteDialect({ database: {} as never }) }), /only PostgreSQL/],
    [
      () =>
        database({
          dialect: {
            createAdapter: () => new MysqlAdapter(),
            createDriver: () => new DummyDriver(),
          } as never,
        }),
      /only PostgreSQL/,
    ],
    [() => database({ dialect, plugin: [] } as never), /unknown option plugin/],
    [() => database({ dialect, allow: { functions: ['f(x), g'] } }), /allow takes names/],
    [() => ownedBy({}), /at least one column/],
    [() => tables({ ...table, columns: { owner, text: owner } }), /notes\.owner .* must be Public/],
    [() => tables({ ...table, read: ownedBy({ user: 'author' }) }), /names author/],
    [() => tables({ ...table, lookup: ['email'] }), /names email/],
    [() => tables({ ...table, read: undefined }), /as read of notes/],
    [() => tables({ ...table, write: { insert: Public, update: owner } }), /write\.delete/],
    [() => tables({ ...table, wrote: owner }), /unknown option wrote/],
    [
      () => tables({ ...table, columns: { ...table.columns, ['a'.repeat(64)]: Public } }),
      /63 bytes/,
    ],
    [() => data.as(undefined as never), /a label/],
    [() => data.as(ada, { privilege: ada as never }), /a Privilege/],
  ])('%#', (make, message) => {
    expect(make).toThrow(message);
  });

  test('a table that is not there yet can be migrated later', async () => {
    const later = database<{ later: { owner: number; text: string } }>({ dialect })
      .tables({ later: table })
      .as(user('1')).db;
    await expect(later.selectFrom('later').selectAll().execute()).rejects.toThrow(
      /later\.owner\. Migrate/,
    );
    await pglite.exec(
      `create table later (owner int[], text text); insert into later values ('{1}', 'a'), ('{2}', 'b')`,
    );
    expect(shown(await later.selectFrom('later').select('text').execute())).toEqual([
      { text: 'user:1: "a"' },
    ]);
  });
});

describe('verify', () => {
  interface Tenants {
    'v.projects': { id: number; org: number; name: string; budget: number };
    'v.tasks': { org: number; project: number; extra: Generated<number> };
  }
  const org = ownedBy({ org: 'org' });
  const verify = async (change: string, lookup: 'budget'[] = []) => {
    await pglite.exec(`drop schema if exists v cascade; create schema v;
      create table v.projects (id int primary key, org int, name text, budget int, unique (org, id));
      create table v.tasks (org int, project int, extra int, foreign key (org, project) references v.projects (org, id));
      ${change}`);
    const findings = await database<Tenants>({ dialect })
      .tables({
        'v.projects': {
          columns: { id: Public, org: Public, name: Public, budget: org },
          lookup,
          read: org,
          write: org,
        },
        'v.tasks': { columns: { org: Public, project: Public, extra: org }, read: org, write: org },
      })
      .verify();
    return findings.map(({ kind, table, name }) => `${kind} ${table} ${name}`);
  };
  const regenerate = (table: string, column: string, as: string) =>
    `alter table v.${table} drop ${column} cascade, add ${column} int generated always as (${as}) stored`;

  test.each([
    [
      'a column that the policy misses',
      'alter table v.tasks add note text',
      /no label for v\.tasks\.note/,
    ],
    ['a column that is gone', 'alter table v.tasks drop extra', /v\.tasks\.extra does not exist/],
    ['a table that is gone', 'drop table v.tasks', /table v\.tasks does not exist/],
    [
      'a generated column below its input',
      regenerate('projects', 'name', 'budget + 1'),
      /name is generated from v\.projects\.budget/,
    ],
    ['a generated owner', regenerate('tasks', 'org', 'project'), /org is generated/],
    [
      'a unique secret',
      'alter table v.projects add unique (org, budget)',
      /v\.projects\.budget; list/,
    ],
    [
      'a unique expression of a secret',
      'create unique index on v.projects (abs(budget))',
      /v\.projects\.budget; list/,
    ],
    [
      'a unique index with a secret condition',
      'create unique index on v.projects (name) where budget > 9',
      /v\.projects\.budget; list/,
    ],
  ])('rejects %s', async (_, change, message) => {
    await expect(verify(change)).rejects.toThrow(message);
  });

  test.each([
    ['nothing of a sound schema', regenerate('tasks', 'extra', 'project + 1'), []],
    [
      'a view',
      'alter table v.tasks rename to old; create view v.tasks as table v.old',
      ['view v.tasks tasks'],
    ],
    [
      'a trigger',
      'create trigger t before update on v.tasks for each row execute function suppress_redundant_updates_trigger()',
      ['trigger v.tasks t'],
    ],
    [
      'a cascade',
      'alter table v.tasks add constraint c foreign key (org, project) references v.projects (org, id) on delete cascade',
      ['cascade v.tasks c'],
    ],
    [
      'a check over a secret',
      'alter table v.projects add constraint c check (budget > id)',
      ['constraint v.projects c'],
    ],
    [
      'an index that sorts by a secret',
      'create index i on v.projects (org, budget)',
      ['index v.projects i'],
    ],
    [
      'a foreign key that lacks the tenant',
      'alter table v.tasks add constraint c foreign key (project) references v.projects',
      ['foreign key v.tasks c'],
    ],
  ])('reports %s', async (_, change, findings) => {
    expect(await verify(change)).toEqual(findings);
  });

  test('accepts a unique secret that is a lookup', async () => {
    expect(await verify('alter table v.projects add unique (budget)', ['budget'])).toEqual([]);
  });
});
