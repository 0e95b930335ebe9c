// The three policies of examples/policies, each through the life of a team.
import { readFileSync } from 'node:fs';
import path from 'node:path';
import type { Pool } from 'pg';
import { beforeAll, describe, expect, test } from 'vitest';
import { principal, Public, tag } from 'typed-ifc';
import { forum } from '../../examples/policies/forum.js';
import { shop } from '../../examples/policies/shop.js';
import { workspaces } from '../../examples/policies/workspaces.js';
import { root } from '../../tools/project.js';
import { emptyPglite } from './empty.js';
import { outcome } from './outcome.js';

const pglite = await emptyPglite();
const pool = pglite as unknown as Pool;
const NAMES = ['ada', 'bo', 'cy', 'di'];

type App = ReturnType<typeof forum | typeof shop | typeof workspaces>;

function start(name: string, { data, signUp }: App) {
  beforeAll(async () => {
    await pglite.exec('drop schema public cascade; create schema public');
    await pglite.exec(readFileSync(path.join(root, `examples/policies/${name}.sql`), 'utf8'));
    for (const id of NAMES) await signUp(id, `${id}@example.com`, 'hash');
  });
  const as =
    (viewer: Parameters<typeof data.as<string>>[0]) =>
    (text: string, ...values: unknown[]) =>
      outcome(data.as(viewer).db, text, ...values);
  const user = (id: string) => as(principal('user', id) as never);
  return {
    as,
    ada: user('ada'),
    bo: user('bo'),
    cy: user('cy'),
    di: user('di'),
    guest: as(Public as never),
  };
}

const findingsOf = async ({ data }: App) =>
  (await data.verify()).filter(({ kind }) => kind !== 'cascade').map(({ message }) => message);

describe('workspaces', () => {
  const app = workspaces(pool);
  const { as, ada, bo, cy, di } = start('workspaces', app);
  const titles = 'select title from documents order by id';

  test('verify finds nothing but cascades', async () => {
    expect(await findingsOf(app)).toEqual([]);
  });

  test('Ada creates one, and others join it by an invitation only', async () => {
    expect([await app.create('ada', 'Acme'), await app.create('di', 'Other')]).toEqual([1, 2]);
    expect(await bo(`insert into members values (1, 'bo')`)).toBe('insert (members) refused');
    expect(await bo(`insert into invitations values ('mine', 1)`)).toBe(
      'insert (invitations) refused',
    );
    expect(await ada(`insert into invitations values ('one', 1), ('two', 1)`)).toBe(2);
    expect([
      await app.join('bo', 'one'),
      await app.join('di', 'one'),
      await app.join('cy', 'two'),
    ]).toEqual([true, false, true]);
    expect(await bo('select name from workspaces')).toEqual(['Acme']);
    expect(await bo(`update members set role = 'admin' where user_id = 'bo'`)).toBe(
      'update (members) refused',
    );
  });

  test('a share with a group reaches the folders below it, and none above', async () => {
    for (const parent of [null, 1, 2])
      expect(
        await ada(`insert into folders (workspace_id, parent_id, name) values (1, $1, '')`, parent),
      ).toBe(1);
    await ada(
      `insert into documents (folder_id, title, body) values (1, 'top', 'a'), (2, 'middle', 'b'), (3, 'deep', 'c')`,
    );
    await ada(`insert into groups (workspace_id, name) values (1, 'Design')`);
    expect(await bo(`insert into group_members values (1, 'bo')`)).toBe(
      'insert (group_members) refused',
    );
    await ada(`insert into group_members values (1, 'bo')`);
    expect(await bo(titles)).toEqual([]);
    await ada('insert into shares (folder_id, group_id) values (2, 1)');
    expect([await bo(titles), await cy(titles), await di(titles)]).toEqual([
      ['middle', 'deep'],
      [],
      [],
    ]);
    expect(await bo('select body from documents where id = 3')).toEqual([
      '(reader:3 | user:bo): "c"',
    ]);
    expect(await bo(`update documents set title = ''`)).toBe('update (documents) refused');
  });

  test('an editor shares further, and cannot pull another folder under their own', async () => {
    await ada(`insert into shares (folder_id, user_id, can_edit) values (3, 'cy', true)`);
    expect(await cy(`insert into shares (folder_id, user_id) values (3, 'di')`)).toBe(1);
    expect(await di(titles)).toEqual(['deep']);
    expect(await cy(`insert into shares (folder_id, user_id) values (1, 'cy')`)).toBe(
      'insert (shares) refused',
    );
    expect(await cy('update folders set parent_id = 3 where id = 1')).toBe(0);
  });

  test('a link opens a folder until it expires', async () => {
    await ada(`insert into links (folder_id, token, expires) values (2, 'long', now() + '1 day')`);
    const holder = as(principal('link', (await app.findLink('long')) ?? 0) as never);
    expect(await holder(titles)).toEqual(['middle', 'deep']);
    expect(await holder('select token from links')).toEqual([]);
    await ada(`update links set expires = now() - interval '1 day'`);
    expect(await holder(titles)).toEqual([]);
  });

  test('who leaves loses their groups, and only an admin deletes the workspace', async () => {
    expect(await bo(`delete from members where user_id = 'bo'`)).toBe(1);
    expect(await bo(titles)).toEqual([]);
    expect(await cy('delete from workspaces')).toBe('delete (workspaces) refused');
    expect(await ada('delete from workspaces')).toBe(1);
    expect([await di(titles), await di('select name from workspaces')]).toEqual([[], ['Other']]);
  });
});

describe('a forum', () => {
  const app = forum(pool);
  const { as, ada, bo, cy, guest } = start('forum', app);
  const titles = 'select title from threads order by id';
  const reply = `insert into posts (thread_id, user_id, body) values (1, $1, 'Hello')`;

  test('verify finds only that a visitor may join, which is meant', async () => {
    expect((await findingsOf(app)).map((message) => message.split(/[,.]/)[0])).toEqual([
      'A viewer can grant themselves member',
      'A viewer can grant themselves poster',
    ]);
  });

  test('anyone joins an open forum, as no moderator, and nobody a closed one', async () => {
    expect([
      await app.create('ada', 'Open', true),
      await app.create('ada', 'Closed', false),
    ]).toEqual([1, 2]);
    expect(await bo(`insert into members values (1, 'bo', 'moderator')`)).toBe(
      'write (members.role) refused',
    );
    expect(await bo(`insert into members values (2, 'bo')`)).toBe('insert (members) refused');
    expect(await bo(`insert into members values (1, 'bo')`)).toBe(1);
    expect(await bo(`update users set is_staff = true where id = 'bo'`)).toBe(
      'write (users.is_staff) refused',
    );
  });

  test('a draft is for its author until it is published, and for staff', async () => {
    await bo(`insert into threads (forum_id, user_id, title) values (1, 'bo', 'Draft')`);
    await ada(
      `insert into threads (forum_id, user_id, title, status) values (2, 'ada', 'Closed', 'published')`,
    );
    expect([
      await bo(titles),
      await guest(titles),
      await as(tag('staff') as never)(titles),
    ]).toEqual([['Draft'], [], ['Draft', 'Closed']]);
    expect(await ada(reply, 'ada')).toBe('insert (posts) refused');
    await bo(`update threads set status = 'published'`);
    expect([await ada(reply, 'ada'), await cy(reply, 'cy')]).toEqual([1, 'insert (posts) refused']);
    expect([await guest(titles), await guest('select body from posts')]).toEqual([
      ['Draft'],
      ['Hello'],
    ]);
  });

  test('a reader counts a view, a moderator pins, and neither edits', async () => {
    expect(await guest('update threads set views = views + 1')).toBe(1);
    expect(await guest(`update threads set views = 0, title = ''`)).toBe(
      'update (threads) refused',
    );
    expect(await bo('update threads set is_pinned = true')).toBe(
      'write (threads.is_pinned) refused',
    );
    expect(await ada('update threads set is_pinned = true where id = 1')).toBe(1);
    expect(await ada(`update threads set title = '' where id = 1`)).toBe(
      'update (threads) refused',
    );
  });

  test('a ban holds until it ends, also for one who leaves and joins again', async () => {
    await ada(`insert into bans values (1, 'bo', now() + '1 day', 'Spam')`);
    expect(await bo('select reason from bans')).toEqual(['(moderator:1 | user:bo): "Spam"']);
    expect(await bo('delete from bans')).toBe('delete (bans) refused');
    await bo(`delete from members where user_id = 'bo'`);
    await bo(`insert into members values (1, 'bo')`);
    expect(await bo(reply, 'bo')).toBe('insert (posts) refused');
    await ada(`update bans set until = now() - interval '1 day'`);
    expect(await bo(reply, 'bo')).toBe(1);
  });

  test('only a moderator deletes the forum', async () => {
    expect(await bo('delete from forums')).toBe('delete (forums) refused');
    expect(await ada('delete from forums where id = 1')).toBe(1);
    expect(await guest('select body from posts')).toEqual([]);
  });
});

describe('a shop', () => {
  const app = shop(pool);
  const { ada, bo, cy, di, guest } = start('shop', app);

  test('verify finds nothing but cascades', async () => {
    expect(await findingsOf(app)).toEqual([]);
  });

  test('an owner hires a clerk, who lists products and sets no price', async () => {
    expect(await app.create('ada', 'Acme')).toBe(1);
    expect(await bo(`insert into staff values (1, 'bo')`)).toBe('insert (staff) refused');
    await ada(`insert into staff values (1, 'bo')`);
    await ada(
      `insert into products (shop_id, name, price, cost) values (1, 'Tea', 5, 2), (1, 'Cup', 9, 4)`,
    );
    expect(await bo('update products set is_listed = true, price = 5 where id = 1')).toBe(1);
    expect(await bo('update products set price = 1')).toBe('write (products.price) refused');
    expect(await guest('select name, cost from products')).toEqual(['Tea', 'clerk:1: 2']);
    expect(await bo('select cost from products where id = 1')).toEqual(['(clerk:1 | user:bo): 2']);
  });

  test('a customer fills a cart and places it, and a clerk ships it', async () => {
    await cy(`insert into orders (shop_id, user_id, address) values (1, 'cy', 'Here')`);
    expect(await cy('insert into items values (1, 2, 1)')).toBe('insert (items) refused');
    expect(await di('insert into items values (1, 1, 1)')).toBe('insert (items) refused');
    expect(await cy('insert into items values (1, 1, 1)')).toBe(1);
    expect(await cy(`update orders set status = 'shipped'`)).toBe('update (orders) refused');
    expect(await cy(`update orders set status = 'placed'`)).toBe(1);
    expect(await cy('update items set quantity = 9')).toBe('update (items) refused');
    expect(await bo(`update orders set status = 'shipped' returning address`)).toEqual([
      '(clerk:1 | user:bo | user:cy): "Here"',
    ]);
    expect(await cy(`update orders set status = 'cart'`)).toBe('update (orders) refused');
    expect([
      await bo('select quantity from items'),
      await di('select quantity from items'),
    ]).toEqual([[1], []]);
  });

  test('sessions are closed to all, and only the owner closes the shop', async () => {
    await app.data.unscoped.query(`insert into sessions values ('token', 'ada')`);
    expect(await ada('select token from sessions')).toEqual([]);
    expect(await bo('delete from shops')).toBe('delete (shops) refused');
    expect(await ada('delete from shops')).toBe(1);
    expect(await cy('select id from orders')).toEqual([]);
  });
});
