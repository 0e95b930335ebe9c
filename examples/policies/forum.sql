create table users (
  id text primary key, name text not null, email text not null unique, hash text,
  is_staff boolean not null default false);
create table forums (id serial primary key, name text not null, is_open boolean not null);
create table members (
  forum_id int not null references forums on delete cascade,
  user_id text not null references users,
  role text not null default 'member',
  primary key (user_id, forum_id));
create table bans (
  forum_id int not null references forums on delete cascade,
  user_id text not null references users,
  until timestamptz not null,
  reason text not null,
  primary key (user_id, forum_id));
create table threads (
  id serial primary key,
  forum_id int not null references forums on delete cascade,
  user_id text not null references users,
  title text not null,
  status text not null default 'draft',
  is_pinned boolean not null default false,
  views int not null default 0);
create table posts (
  id serial primary key,
  thread_id int not null references threads on delete cascade,
  user_id text not null references users,
  body text not null);

create index on members (forum_id);
create index on bans (forum_id);
create index on threads (forum_id);
create index on threads (user_id);
create index on posts (thread_id);
