import ts = require('typescript');
import { words } from '../ast.js';
import { rule } from '../rule.js';

const STRICT = words(`alwaysStrict noImplicitAny noImplicitThis strictBindCallApply
  strictBuiltinIteratorReturn strictFunctionTypes strictNullChecks strictPropertyInitialization
  useUnknownInCatchVariables`);

const LAX = words('noCheck noLib noStrictGenericChecks suppressImplicitAnyIndexErrors');

export const tsconfig = rule(
  {
    lax: 'With these compiler options a leak can compile: {{name}}. Set `"strict": true` in tsconfig.json, and remove the options that undo it.',
    untyped:
      'The compiler does not check the code behind this file, so a leak can go unseen. Write it as a .ts file, or list it under `trusted`.',
  },
  ({ file, report }) => ({
    Program(node) {
      const start = { loc: { start: { line: 1, column: 0 }, end: { line: 1, column: 0 } } };
      const options = file.program.getCompilerOptions();
      const isStrict = options.strict ?? parseInt(ts.versionMajorMinor) >= 6;
      const faults = [
        ...[...STRICT]
          .filter((name) => !(options[name] ?? isStrict))
          .map((name) => `${name} is off`),
        ...[...LAX].filter((name) => options[name]).map((name) => `${name} is on`),
      ];
      if (faults.length > 0) report(start, 'lax', faults.join(', '));
      if (!/\.[cm]?tsx?$/.test(file.tsNode(node).getSourceFile().fileName))
        report(start, 'untyped');
    },
  }),
);
