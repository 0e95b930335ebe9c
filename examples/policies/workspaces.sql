create table users (
  id text primary key, name text not null, email text not null unique, hash text not null);
create table workspaces (id serial primary key, name text not null);
create table members (
  workspace_id int not null references workspaces on delete cascade,
  user_id text not null references users,
  role text not null default 'member',
  primary key (user_id, workspace_id));
create table invitations (
  code text primary key, workspace_id int not null references workspaces on delete cascade);
create table groups (
  id serial primary key, workspace_id int not null references workspaces on delete cascade, name text not null);
create table group_members (
  group_id int not null references groups on delete cascade,
  user_id text not null references users,
  primary key (user_id, group_id));
create table folders (
  id serial primary key,
  workspace_id int not null references workspaces on delete cascade,
  parent_id int,
  name text not null,
  unique (id, workspace_id),
  foreign key (parent_id, workspace_id) references folders (id, workspace_id) on delete cascade);
create table shares (
  folder_id int not null references folders on delete cascade,
  user_id text references users,
  group_id int references groups on delete cascade,
  can_edit boolean not null default false,
  unique (user_id, folder_id),
  unique (group_id, folder_id));
create table links (
  id serial primary key,
  folder_id int not null references folders on delete cascade,
  token text not null unique,
  expires timestamptz not null);
create table documents (
  id serial primary key,
  folder_id int not null references folders on delete cascade,
  title text not null,
  body text not null);

create index on members (workspace_id);
create index on invitations (workspace_id);
create index on groups (workspace_id);
create index on group_members (group_id);
create index on folders (workspace_id);
create index on folders (parent_id);
create index on shares (folder_id);
create index on links (folder_id);
create index on documents (folder_id);
