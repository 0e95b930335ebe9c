import { gzipSync } from 'node:zlib';
import { build } from 'esbuild';
import { root } from './project.js';

export const EVERYTHING = "export * from 'typed-ifc'; export * from 'typed-ifc/trusted';";

export const TYPICAL = `export { label, LIO, Public, read, tag, toLabeled, unlabel, write } from 'typed-ifc';
  export { run, sink, source } from 'typed-ifc/trusted';`;

/** A module with all that it imports from the built package, minified for a browser. */
export async function bundle(contents: string): Promise<string> {
  const { outputFiles } = await build({
    stdin: { contents, resolveDir: root },
    bundle: true,
    minify: true,
    format: 'esm',
    write: false,
  });
  return outputFiles[0]?.text ?? '';
}

export async function gzippedSize(contents: string): Promise<number> {
  return gzipSync(await bundle(contents), { level: 9 }).length;
}
