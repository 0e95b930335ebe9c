// Each case is a secure program. Its comment gives the leaking twin, as in ../leaks.
import { join, label } from 'typed-ifc';
import type { Labeled } from 'typed-ifc';
import { reveal } from 'typed-ifc/trusted';
import * as policy from './rules-policy.js';
import { ada, data, db, handles, hr, sqlHandles, typed, viewer } from './rules-policy.js';

type User = `user:${string}`;

const user = await db.selectFrom('users').selectAll().executeTakeFirstOrThrow();
const chat = await db.selectFrom('chats').selectAll().executeTakeFirstOrThrow();
const message = await db.selectFrom('messages').selectAll().executeTakeFirstOrThrow();
const post = await db.selectFrom('posts').selectAll().executeTakeFirstOrThrow();
const key = await db.selectFrom('keys').selectAll().executeTakeFirstOrThrow();
const session = await db.selectFrom('sessions').selectAll().executeTakeFirstOrThrow();
const { employee, recruiter, project, hashed } = policy;
const insider = join(employee, hr);
const vault = join(ada, policy.hash);
const hrViewer = data.as(recruiter).viewer;
const plain = (value: string | number | boolean | null) => value;
const orNull = (value: Labeled<'hash', string> | null) => value;
const findUser = data.elevated('find a user', () =>
  data.current.selectFrom('users').selectAll().executeTakeFirstOrThrow(),
);

export default {
  'a granted cell is used as plain text': () => plain(chat.published /* leak: title */),
  'a granted cell goes to a principal without its grants': () =>
    reveal(viewer /* leak: ada */, chat.title),
  'a cell under through is used as plain text': () => plain(message.userId /* leak: text */),
  'a cell under through goes to everyone': () =>
    reveal(viewer /* leak: policy.everyone */, message),
  'a cell under through goes to a whole project': () =>
    reveal(viewer /* leak: project */, message.text),
  'a cell under when is used as plain text': () => plain(post.userId /* leak: body */),
  'a cell under when goes to everyone': () => reveal(viewer /* leak: policy.everyone */, post.body),
  'a cell for either of two tags is used as plain text': () =>
    plain(post.userId /* leak: teaser */),
  'a cell for either of two tags goes to everyone': () =>
    reveal(viewer /* leak: policy.everyone */, post.teaser),
  'a cell for its owner or staff goes to an organisation': () =>
    reveal(ada /* leak: policy.acme */, post.draft),
  'a cell for either of two families goes to a project': () =>
    reveal(employee /* leak: project */, post.shared),
  'a cell goes without the tag that all arms of either share': () =>
    reveal(insider /* leak: employee */, post.review),
  'a cell for its owner or Nobody goes to everyone': () =>
    reveal(ada /* leak: policy.everyone */, post.report),
  'a cell under both goes without its tag': () => reveal(recruiter /* leak: ada */, post.salary),
  'a cell under both goes without its family': () =>
    reveal(recruiter /* leak: policy.orgRecruiter */, post.salary),
  'a cell under when and a tag goes without the tag': () =>
    reveal(hrViewer /* leak: viewer */, post.embargoed),
  'a cell under when and a tag goes to the tag alone': () =>
    reveal(hrViewer /* leak: hr */, post.embargoed),
  'a cell for Nobody is returned': () => reveal(viewer, session.id /* leak: token */),
  'a cell that is secret by otherColumns is returned': () => reveal(vault /* leak: viewer */, key),
  'a cell that is secret by otherColumns is used as plain text': () =>
    plain(key.id /* leak: secret */),
  'a named secret is taken for one of the Public otherColumns': () =>
    plain(user.name /* leak: email */),
  'a cell whose null is public is returned': () => reveal(vault /* leak: viewer */, user.hash),
  'a cell whose null is public is used as plain text': () => plain(user.role /* leak: hash */),
  'the null of an unlisted column is taken for plain': () =>
    orNull(key.revoked /* leak: recovery */),
  'the viewer gets a family that is not granted': () =>
    reveal(viewer, post.draft /* leak: shared */),
  'a view at a granted label goes to a principal without its grants': async () =>
    reveal(
      viewer /* leak: ada */,
      await handles.view((q) => q.selectFrom('chats').select('title'), { label: project }),
    ),
  'a view has a label that is not granted': () =>
    handles.view((q) => q.selectFrom('chats').select('id'), {
      label: project /* leak: policy.acme */,
    }),
  'a view at a granted label has a parameter of the viewer’s': () =>
    handles.view((q, param) => q.selectFrom('chats').where('title', '=', param(typed)), {
      label: ada /* leak: project */,
    }),
  'a view uses a column that is secret by otherColumns': () =>
    data.as(vault /* leak: ada */).view((q) => q.selectFrom('keys').select('secret')),
  'a view uses a column under both without its tag': () =>
    data.as(recruiter /* leak: ada */).view((q) => q.selectFrom('posts').select('salary')),
  'a view uses a column for Nobody': () =>
    handles.view((q) => q.selectFrom('sessions').select('id' /* leak: 'token' */)),
  'current returns a hash': async () =>
    reveal(
      viewer,
      await data.current.selectFrom('users').select('email' /* leak: 'hash' */).execute(),
    ),
  'run returns a hash': () =>
    data.run(vault /* leak: ada */, async (own) =>
      reveal(own.viewer, await own.db.selectFrom('users').selectAll().execute()),
    ),
  'the result of run goes to everyone': async () =>
    reveal(
      viewer /* leak: policy.everyone */,
      await data.run(ada, () => data.current.selectFrom('messages').selectAll().execute()),
    ),
  'an elevated function returns a hash': async () =>
    reveal(viewer, (await findUser()).email /* leak: hash */),
  'an elevated function sets a secret in a public column': () =>
    data.elevated('rename', () =>
      data.current.updateTable('users').set('email' /* leak: 'name' */, typed),
    ),
  'a hash is inserted into a cell under through': () =>
    db.insertInto('messages').values({ chatId: 1, userId: '', text: typed /* leak: hashed */ }),
  'a hash is set in a granted cell': () =>
    db.updateTable('chats').set({ title: typed /* leak: hashed */ }),
  'a salary is set in a cell under when': () =>
    db.updateTable('posts').set({ body: post.body /* leak: salary */ }),
  'a project’s value is set in a user’s cell': () =>
    db.updateTable('users').set({ email: label(ada /* leak: project */, '') }),
  'a cell under through is copied to a Public one of otherColumns': () =>
    db.updateTable('messages').set('text' /* leak: 'userId' */, message.text),
  'a value of one arm’s tag is set in a cell under either': () =>
    db.updateTable('posts').set({ review: label(hr /* leak: policy.staff */, '') }),
  'a tagged value is set in a cell that its owner reads without the tag': () =>
    db.updateTable('posts').set('salary' /* leak: 'draft' */, policy.appraisal),
  'a user’s secret is set in a column that is secret by otherColumns': () =>
    db.updateTable('keys').set({ secret: hashed /* leak: typed */ }),
  'the viewer of plain SQL gets a hash': () =>
    reveal(sqlHandles.viewer, user.email /* leak: hash */),
  'a view of plain SQL goes to everyone': async () =>
    reveal(ada /* leak: policy.everyone */, await sqlHandles.view('select 1')),
  'a view of plain SQL has a label that is not granted': () =>
    sqlHandles.view('select 1', [], { label: project /* leak: policy.acme */ }),
  'a view of plain SQL takes its label from where it goes': async () => {
    const rows: Labeled<User /* leak: never */, unknown> = await sqlHandles.view('select 1');
    return rows;
  },
  'a view of plain SQL with a type of row has a label that is not granted': () =>
    sqlHandles.view<{ id: number }>('select 1', [], { label: project /* leak: policy.acme */ }),
  'a view of plain SQL with a type of row goes to a principal without its grants': async () =>
    reveal(
      viewer /* leak: ada */,
      await sqlHandles.view<{ id: number }>('select 1', [], { label: project }),
    ),
  'run gives the viewer of plain SQL a tag that they lack': () =>
    policy.sqlData.run(recruiter /* leak: ada */, (own) => reveal(own.viewer, post.salary)),
};
