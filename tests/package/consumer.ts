// A user's project, outside the checkout.
import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { writeFiles, type Files } from '../../tools/project.js';

const env = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) => !/^npm_(package|lifecycle|config_local_prefix)/.test(name),
  ),
);

export async function sh(cwd: string, command: string, ...args: string[]) {
  try {
    return (await promisify(execFile)(command, args, { cwd, env })).stdout;
  } catch (error) {
    throw new Error(`${String(error)}\n${(error as { stdout: string }).stdout}`, { cause: error });
  }
}

export const tsconfig = (more: object) =>
  JSON.stringify({
    compilerOptions: { strict: true, module: 'nodenext', target: 'es2022', types: [], ...more },
  });

export async function install(folder: string, files: Files, packages: readonly string[]) {
  writeFiles(folder, {
    'package.json': '{ "type": "module" }',
    'tsconfig.json': tsconfig({}),
    ...files,
  });
  await sh(folder, 'npm', 'install', '--prefer-offline', '--no-audit', ...packages);
  return folder;
}
