import type { TSESLint } from '@typescript-eslint/utils';
import { readFileSync } from 'node:fs';
import ts = require('typescript');
import { LIBRARY } from '../origin.js';

const RESOLUTION = { moduleResolution: ts.ModuleResolutionKind.Bundler };

/** Whether a file imports this library, itself or through relative imports. */
function reachesLibrary(file: string, text: string): boolean {
  const texts = new Map([[file, text]]);
  for (const [importer, source] of texts) {
    for (const { fileName: name } of ts.preProcessFile(source, true, true).importedFiles) {
      if (name.split('/')[0] === LIBRARY && name !== `${LIBRARY}/eslint`) return true;
      if (!name.startsWith('.')) continue;
      const found = ts.resolveModuleName(name, importer, RESOLUTION, ts.sys).resolvedModule
        ?.resolvedFileName;
      if (found && !texts.has(found)) texts.set(found, readFileSync(found, 'utf8'));
    }
  }
  return false;
}

export const project: TSESLint.RuleModule<'outside'> = {
  meta: {
    type: 'problem',
    schema: [],
    messages: {
      outside:
        'This file may use labels, but no tsconfig.json includes it, so its secret code is not checked. Add it to `include`, or have ESLint ignore it.',
    },
  },
  create: (context) => ({
    Program() {
      const { filename, sourceCode } = context;
      if (sourceCode.parserServices?.program || /\.d\.[cm]?ts$/.test(filename)) return;
      if (reachesLibrary(filename, sourceCode.text))
        context.report({ loc: { line: 1, column: 0 }, messageId: 'outside' });
    },
  }),
};
