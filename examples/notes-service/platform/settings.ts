// What the environment may set.
import { fileURLToPath } from 'node:url';

interface Settings {
  readonly host: string;
  readonly port: number;
  readonly databaseUrl: string | undefined;
  readonly dataDir: string;
}

function readSettings(env: NodeJS.ProcessEnv): Settings {
  // An empty variable counts as unset: to Node, an empty host means every interface.
  const get = (name: string): string | undefined => (env[name] === '' ? undefined : env[name]);
  const port = get('PORT') ?? '3000';
  if (!/^\d{1,5}$/.test(port) || Number(port) > 65_535) {
    throw new RangeError('PORT must be a number from 0 to 65535');
  }
  return {
    host: get('HOST') ?? '127.0.0.1',
    port: Number(port),
    databaseUrl: get('DATABASE_URL'),
    dataDir: get('DATA_DIR') ?? fileURLToPath(new URL('../.data', import.meta.url)),
  };
}

export const settings = readSettings(process.env);
