create table users (
  id text primary key, name text not null, email text not null unique, hash text not null);
create table shops (id serial primary key, name text not null, iban text);
create table staff (
  shop_id int not null references shops on delete cascade,
  user_id text not null references users,
  role text not null default 'clerk',
  primary key (user_id, shop_id));
create table products (
  id serial primary key,
  shop_id int not null references shops on delete cascade,
  name text not null,
  price int not null,
  cost int not null,
  is_listed boolean not null default false);
create table orders (
  id serial primary key,
  shop_id int not null references shops on delete cascade,
  user_id text not null references users,
  status text not null default 'cart',
  address text not null);
create table items (
  order_id int not null references orders on delete cascade,
  product_id int not null references products on delete cascade,
  quantity int not null,
  primary key (order_id, product_id));
create table sessions (token text primary key, user_id text not null references users);

create index on staff (shop_id);
create index on products (shop_id);
create index on orders (shop_id);
create index on orders (user_id);
