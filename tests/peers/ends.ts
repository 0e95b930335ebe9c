// The ends of the peer ranges, from package.json, so that no range can outrun its test.
import { root } from '../../tools/project.js';
import { sh } from '../package/consumer.js';
import { manifest } from './workspace.js';

export type Versions = Record<string, string>;

/** The first version of each alternative. Only carets will do: each has two ends. */
export function startsOf(name: string) {
  return String(manifest.peerDependencies[name])
    .split(' || ')
    .map((alternative) => {
      const start = /^\^(\d+\.\d+\.\d+)$/.exec(alternative)?.[1];
      if (!start) throw new Error(`Write the range of ${name} as ^x.y.z || ^x.y.z.`);
      return start;
    })
    .sort(byNumber);
}

function byNumber(a: string, b: string) {
  return a.localeCompare(b, 'en', { numeric: true });
}

/** `npm install` would settle for an older version that suits the Node it runs on. */
export async function newestOf(name: string, range: string) {
  const found = await sh(root, 'npm', 'view', '--json', `${name}@${range}`, 'version');
  return String([JSON.parse(found) as string | string[]].flat().sort(byNumber).at(-1));
}

const peers = Object.keys(manifest.peerDependencies);

export const lowest = (): Versions =>
  Object.fromEntries(peers.map((name) => [name, String(startsOf(name)[0])]));

export async function highest(): Promise<Versions> {
  const newest = async (name: string) =>
    [name, await newestOf(name, `^${String(startsOf(name).at(-1))}`)] as const;
  return Object.fromEntries(await Promise.all(peers.map(newest)));
}
