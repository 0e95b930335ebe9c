import pg from 'pg';

/** A pool for an empty database of that name, on the server that TEST_DATABASE_URL names. */
export async function freshDatabase(name: string, max: number): Promise<pg.Pool> {
  const connectionString = process.env['TEST_DATABASE_URL'];
  if (!connectionString) throw new Error('This needs a server: run it under .ci/with-postgres.');
  const admin = new pg.Client({ connectionString });
  await admin.connect();
  await admin.query(`drop database if exists ${name} with (force)`);
  await admin.query(`create database ${name}`);
  await admin.end();
  const url = new URL(connectionString);
  url.pathname = name;
  return new pg.Pool({ connectionString: url.href, max, idleTimeoutMillis: 0 });
}
