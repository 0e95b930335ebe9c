import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import type { AddressInfo } from 'node:net';
import path from 'node:path';

async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}

/** Puts PgBouncer before the database of `url`, in transaction mode, with fewer connections than clients. */
export async function startPgBouncer(url: string) {
  const [server, port] = [new URL(url), await freePort()];
  // It refuses to run as root, and another user may not be able to enter root's TMPDIR.
  const folder = mkdtempSync('/tmp/pgbouncer-');
  chmodSync(folder, 0o711);
  const [config, users] = [path.join(folder, 'pgbouncer.ini'), path.join(folder, 'users')];
  writeFileSync(users, `"${server.username}" "${server.password}"\n`);
  writeFileSync(
    config,
    `[databases]\n* = host=${server.hostname} port=${server.port}\n[pgbouncer]\n` +
      [
        `listen_addr = 127.0.0.1`,
        `listen_port = ${port}`,
        `unix_socket_dir =`,
        `auth_type = scram-sha-256`,
        `auth_file = ${users}`,
        `pool_mode = transaction`,
        `default_pool_size = 2`,
        '',
      ].join('\n'),
  );
  const env = { ...process.env, PATH: `${process.env['PATH'] ?? ''}:/usr/sbin` };
  const child = spawn(
    'pgbouncer',
    [...(process.getuid?.() === 0 ? ['-u', 'nobody'] : []), config],
    { env },
  );
  await new Promise((started, failed) => {
    let log = '';
    child.stderr.on('data', (chunk) => {
      if ((log += String(chunk)).includes('process up')) started(log);
    });
    child.on('error', failed).on('exit', () => {
      failed(new Error(`PgBouncer ended: ${log}`));
    });
  });
  server.port = String(port);
  return {
    url: server.href,
    async stop() {
      child.kill('SIGKILL');
      await once(child, 'exit');
      rmSync(folder, { recursive: true });
    },
  };
}
