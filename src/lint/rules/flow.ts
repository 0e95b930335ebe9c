// The compiler refuses a leaking `LIO.gen` as a whole. This finds the two steps that make the leak.
import type { TSESTree } from '@typescript-eslint/utils';
import ts = require('typescript');
import { ancestors, functionIn, isFunction, unwrap } from '../ast.js';
import type { Node } from '../ast.js';
import { operationOf, phantomOf, programsIn } from '../library.js';
import { libraryRule } from '../rule.js';

/** The first step at which each label is read, or written to. */
type Steps = Map<ts.Type, Node>;

export const flow = libraryRule(
  {
    read: 'This step reads {{name}}. In a LIO.gen, every read must flow to every write. Put the read inside `toLabeled`, or sequence the two with `bind` if the write comes first.',
    write:
      'This step writes to {{name}}. That may be a leak. Write to a port that may see it, or declassify the value.',
  },
  ({ file, report }) => {
    const { checker } = file;
    const yields = new Map<Node, TSESTree.YieldExpression[]>();
    const bodies = new Set<Node>();

    const shown = (label: ts.Type): string =>
      label.flags & ts.TypeFlags.Never ? 'Public' : checker.typeToString(label);

    function check(body: Node): void {
      const reads: Steps = new Map();
      const writes: [ts.Type, Node][] = [];
      for (const step of yields.get(body) ?? []) {
        for (const program of step.argument ? programsIn(file, file.typeOf(step.argument)) : []) {
          const read = phantomOf(file, program, 'reads');
          const [writer] = phantomOf(file, program, 'writes')?.getCallSignatures() ?? [];
          const [written] = writer?.parameters ?? [];
          if (read && !reads.has(read)) reads.set(read, step);
          if (written) writes.push([checker.getTypeOfSymbol(written), step]);
        }
      }
      const reported = new Set<Node>();
      for (const [to, writing] of writes) {
        const leak = [...reads].find(([from]) => !checker.isTypeAssignableTo(from, to));
        if (!leak || reported.has(writing)) continue;
        const [from, reading] = leak;
        const line = (node: Node): number => node.loc.start.line;
        if (!reported.has(reading)) {
          const where = `${shown(to)}, written at line ${line(writing)}`;
          report(reading, 'read', `${shown(from)}, which may not flow to ${where}`);
        }
        if (writing !== reading) {
          const what = `${shown(from)}, read at line ${line(reading)}`;
          report(writing, 'write', `${shown(to)}, where ${what}, may not flow`);
        }
        reported.add(reading).add(writing);
      }
    }

    /** The generator function behind `body`, or behind `() => body(input)`. */
    function generatorAt(expression: Node): Node | undefined {
      const node = unwrap(expression);
      const target = isFunction(node) ? node : functionIn(file.variableOf(node));
      if (!target || target.generator) return target;
      const callee = target.body.type === 'CallExpression' && target.body.callee;
      return callee ? functionIn(file.variableOf(callee)) : undefined;
    }

    return {
      YieldExpression(node) {
        const body = [...ancestors(node)].find(isFunction);
        if (!body || !node.delegate) return;
        const steps = yields.get(body) ?? [];
        steps.push(node);
        yields.set(body, steps);
      },
      CallExpression(call) {
        const [first] = call.arguments;
        const body = first && generatorAt(first);
        if (body && operationOf(file, call) === 'gen') bodies.add(body);
      },
      'Program:exit'() {
        bodies.forEach(check);
      },
    };
  },
);
