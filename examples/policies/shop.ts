// Shops with customers, staff and orders. The tables are in shop.sql.
import type { Pool } from 'pg';
import { Public, tag } from 'typed-ifc';
import { both, database, either, Nobody, ownedBy, through, when } from 'typed-ifc/pg';

const self = ownedBy({ user: 'id' });
const me = ownedBy({ user: 'user_id' });
const clerk = ownedBy({ clerk: 'shop_id' });
const owner = ownedBy({ owner: 'shop_id' });
const itsOwner = ownedBy({ owner: 'id' });
const party = either(me, clerk);
const myCart = both(me, when({ status: 'cart' }));
const open = { otherColumns: Public };

export const policy = {
  users: {
    columns: { id: Public, name: Public, email: self, hash: tag('hash') },
    lookup: { email: tag('login') },
    read: Public,
    write: self,
  },
  shops: { ...open, columns: { iban: itsOwner }, read: Public, write: itsOwner },
  staff: {
    ...open,
    read: clerk,
    write: owner,
    grants: {
      clerk: { id: 'shop_id', to: me },
      owner: { id: 'shop_id', to: both(me, when({ role: 'owner' })) },
    },
  },
  products: {
    ...open,
    columns: { cost: clerk },
    setBy: { price: owner },
    read: either(when({ is_listed: true }), clerk),
    write: clerk,
  },
  orders: {
    ...open,
    columns: { address: party },
    // A customer may place a cart, and only a clerk may take it further.
    setBy: { status: either(both(me, when({ status: ['cart', 'placed'] })), clerk) },
    read: party,
    write: myCart,
  },
  items: {
    ...open,
    read: through('order_id', 'orders'),
    write: both(
      through('order_id', 'orders'),
      through('product_id', 'products', when({ is_listed: true })),
    ),
  },
  sessions: { columns: { token: Public, user_id: Public }, read: Nobody, write: Nobody },
} as const;

export function shop(pool: Pool) {
  const data = database({ pool }).tables(policy);
  const db = data.current;

  const signUp = data.elevated('sign up', (id: string, email: string, hash: string) =>
    db.query('insert into users values ($1, $1, $2, $3)', [id, email, hash]),
  );

  const create = data.elevated('open a shop', async (user: string, name: string) => {
    const { rows } = await db.query<{ id: number }>(
      `with made as (insert into shops (name) values ($2) returning id)
       insert into staff select id, $1, 'owner' from made returning shop_id as id`,
      [user, name],
    );
    return rows[0]?.id;
  });

  // An owner hires a clerk, and closes the shop, with an ordinary statement.
  return { data, signUp, create };
}
