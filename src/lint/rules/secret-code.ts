import path from 'node:path';
import type ts from 'typescript';
import { unwrap } from '../ast.js';
import type { Call, Node } from '../ast.js';
import { secretCodeIn } from '../library.js';
import type { Fault, Problem } from '../purity/fault.js';
import { purityOf } from '../purity/purity.js';
import { libraryRule } from '../rule.js';

export const PURE_KEY = 'typed-ifc pure';

const VERBS: Record<Problem, string> = {
  async: 'starts async work with',
  change: 'changes what it did not make, or has handed on, at',
  effect: 'calls',
  entry: 'calls',
  intricate: 'is too intricate to follow, at',
  iterator: 'may advance',
  package: 'calls',
  position: 'matches with',
  untraced: 'calls',
};

const START = 'Secret code must be pure, but {{name}}';

export const secretCode = libraryRule<Problem>(
  {
    async: `${START}. Its timing and its failures could carry a secret. Do that work outside, with \`send\`, or make it a service.`,
    change: `${START}. Other code could read a secret from the change. Change a copy and return it, or keep the state in a Ref.`,
    effect: `${START}. Through I/O, time, randomness or shared state, that could carry a secret out. Return the value and \`send\` it, or compute this outside and use the result.`,
    entry: `${START}, which would start again at Public. Return a value or a program, and call it outside.`,
    intricate: `${START}. Split it up, or review it and disable this rule for the line.`,
    iterator: `${START}, an iterator that other code may hold, and whose position could tell a secret. Use an array.`,
    package: `${START}, which is not known to be pure. If nothing in that package keeps or sends what it is given, list it under \`pure\`. Otherwise make the call a sink or service.`,
    position: `${START}, a shared regular expression whose flag g or y makes it remember where it stopped. Drop the flag, or make it here.`,
    untraced: `${START}, which cannot be traced to its code, so it could print or keep a secret. Call a function by its name, or call this outside and use the result.`,
  },
  ({ file, context, report }) => {
    const { checker } = file;
    const pure = (context.settings[PURE_KEY] as string[] | undefined) ?? [];
    // Secret code within secret code is walked twice.
    const reported = new Set<Node>();

    /** The types of what the library passes to the callback. */
    function secretsOf(call: Call): ts.Type[] {
      const signature = checker.getResolvedSignature(file.tsNode(call) as ts.CallExpression);
      const callback = signature?.parameters.at(-1);
      const [passed] = callback ? checker.getTypeOfSymbol(callback).getCallSignatures() : [];
      const types = passed?.parameters.map((parameter) => checker.getTypeOfSymbol(parameter));
      return types ?? [checker.getUnknownType()];
    }

    function describe(at: Node, { problem, place, owner }: Fault): string {
      const source = place.file.tsSource;
      const { line } = place.node.loc.start;
      const text = place.file.textOf(place.node);
      const deed = `${VERBS[problem]} \`${text}\`${owner ? ` of '${owner}'` : ''}`;
      const isHere =
        source === file.tsSource && at.loc.start.line <= line && line <= at.loc.end.line;
      const where = `${path.relative(context.cwd, source.fileName)}:${line}`;
      return isHere ? `this ${deed}` : `this leads to ${where}, which ${deed}`;
    }

    return {
      CallExpression(call) {
        const callback = secretCodeIn(file, call);
        if (!callback) return;
        const faults = purityOf(file, pure).faultsOf(file, unwrap(callback), secretsOf(call));
        for (const [at, fault] of faults) {
          if (!reported.has(at)) report(at, fault.problem, describe(at, fault));
          reported.add(at);
        }
      },
    };
  },
);
