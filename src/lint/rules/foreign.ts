// A safe file can get hold of a logger or a database handle with no import but a type. Nothing is
// known of the functions of such an object, so they may not be called, passed on or disguised.
import type { TSESTree } from '@typescript-eslint/utils';
import ts = require('typescript');
import { isCall, isFunction, isPlainTarget } from '../ast.js';
import type { Node } from '../ast.js';
import { keyOf } from '../keys.js';
import { originOf } from '../origin.js';
import { rule } from '../rule.js';
import { isCallable, isPrimitive, partsOf, typeArgumentsOf } from '../types.js';

/** How far into a type to look for a function. */
const DEEPEST = 3;

export const foreign = rule(
  {
    unknown:
      '`{{name}}` is declared outside the checked files, so it is not known to be pure, and could print or keep a secret. Make it a source, sink or service, or list its package or file under `trusted`.',
    disguised:
      'Under this type, `{{name}}` passes for checked code, but it is declared outside the checked files, and could print or keep a secret. Pass on only the data that is needed.',
  },
  ({ file, policy, report }) => {
    const { checker, program } = file;

    function isForeign(declaration: ts.Node | undefined): boolean {
      if (!declaration) return false;
      const origin = originOf(program, declaration);
      if (origin.kind === 'builtIn' || origin.kind === 'core') return false;
      const name = origin.kind === 'foreign' ? origin.name : undefined;
      if (name && policy.isTrustedPackage(name)) return false;
      const { fileName } = declaration.getSourceFile();
      return !policy.isSafeFile(fileName) && !policy.isTrustedFile(fileName);
    }

    const isForeignMethod = (member: ts.Symbol | undefined): boolean =>
      !!member?.declarations?.some(isForeign) && isCallable(file, checker.getTypeOfSymbol(member));

    const isForeignFunction = (type: ts.Type): boolean =>
      partsOf(file, type).some((part) =>
        [...part.getCallSignatures(), ...part.getConstructSignatures()].some(({ declaration }) =>
          isForeign(declaration ?? part.getSymbol()?.declarations?.[0]),
        ),
      );

    /** The rule for members decides on those of the platform. */
    const isPlatformMember = (member: ts.Symbol | undefined): boolean =>
      !!member?.declarations?.every((declaration) => file.isBuiltIn(declaration));

    function checkMember(
      at: TSESTree.MemberExpression | TSESTree.Property,
      receiver: ts.Type,
    ): boolean {
      const parts = partsOf(file, receiver);
      const membersNamed = (name: string): (ts.Symbol | undefined)[] =>
        parts.map((part) => checker.getApparentType(part).getProperty(name));
      const { names } = keyOf(file, at);
      const name = names.find((each) =>
        membersNamed(each).some((member) => !isPlatformMember(member) && isForeignMethod(member)),
      );
      if (name) report(at, 'unknown', name);
      return !!name || names.some((each) => membersNamed(each).some(isPlatformMember));
    }

    /** The name of a foreign method of `source` that `target` declares as its own. */
    function disguisedIn(source: ts.Type, target: ts.Type, depth = 0): string | undefined {
      if (source === target || depth > DEEPEST || isPrimitive(file, source)) return undefined;
      for (const from of partsOf(file, source)) {
        for (const to of partsOf(file, target)) {
          const name = disguisedInPart(from, to, depth + 1);
          if (name) return name;
        }
      }
      return undefined;
    }

    function disguisedInPart(from: ts.Type, to: ts.Type, depth: number): string | undefined {
      if (from === to) return undefined;
      const declaration = to.getSymbol()?.declarations?.[0];
      const isProjects = !declaration || originOf(program, declaration).kind === 'project';
      if (!isProjects) {
        const items = typeArgumentsOf(file, to);
        return typeArgumentsOf(file, from)
          .map((item, index) => disguisedIn(item, items[index] ?? items[0] ?? item, depth))
          .find(Boolean);
      }
      for (const wanted of to.getProperties()) {
        const given = from.getProperty(wanted.name);
        if (!given || isForeignMethod(wanted)) continue;
        const type = checker.getTypeOfSymbol(wanted);
        if (isForeignMethod(given) && isCallable(file, type)) return wanted.name;
        const inner = disguisedIn(checker.getTypeOfSymbol(given), type, depth);
        if (inner) return inner;
      }
      return undefined;
    }

    /** For a generic function, the type that its body sees, not the one inferred for this call. */
    function declaredTypeOf(argument: Node): ts.Type | undefined {
      const call = argument.parent;
      const position = isCall(call) ? call.arguments.findIndex((each) => each === argument) : -1;
      const signature = isCall(call) && position >= 0 ? file.signatureOf(call) : undefined;
      if (!signature || !ts.isFunctionLike(signature)) return undefined;
      const parameter = signature.parameters[position];
      const isChecked = originOf(program, signature).kind === 'project';
      return parameter && isChecked ? checker.getTypeAtLocation(parameter) : undefined;
    }

    function checkDisguise(node: Node): void {
      const type = file.typeOf(node);
      const target = isPrimitive(file, type) ? undefined : file.expectedType(node);
      const declared = target && declaredTypeOf(node);
      const name =
        (target && disguisedIn(type, target)) ?? (declared && disguisedIn(type, declared));
      if (name) report(node, 'disguised', name);
    }

    function checkValue(node: Node): void {
      if (isForeignFunction(file.typeOf(node))) report(node, 'unknown', file.textOf(node));
      else checkDisguise(node);
    }

    /** A callback can give what it is handed a type of its own. */
    function checkParameters(node: Node): void {
      if (
        !isFunction(node) ||
        !node.params.some((part) => 'typeAnnotation' in part && part.typeAnnotation)
      )
        return;
      const [signature] = file.expectedType(node)?.getNonNullableType().getCallSignatures() ?? [];
      signature?.parameters.forEach((handed, position) => {
        const parameter = node.params[position];
        const name =
          parameter && disguisedIn(checker.getTypeOfSymbol(handed), file.typeOf(parameter));
        if (name) report(parameter, 'disguised', name);
      });
    }

    const isNamespace = (node: Node): boolean =>
      file.variableOf(node)?.defs[0]?.node.type === 'ImportNamespaceSpecifier';

    return {
      Program() {
        for (const [name, variable] of file.references) {
          const declared = variable?.identifiers[0];
          if (!declared || declared === name || isPrimitive(file, file.typeOf(declared))) continue;
          // The rule for imports has vouched for what is imported.
          if (variable.defs[0]?.type === 'ImportBinding') checkDisguise(name);
          else checkValue(name);
        }
      },
      MemberExpression(node) {
        if (isPlainTarget(node) || file.globalName(node)) return;
        if (isNamespace(node.object)) checkDisguise(node);
        else if (!checkMember(node, file.typeOf(node.object))) checkValue(node);
      },
      ObjectPattern(pattern) {
        for (const property of pattern.properties) {
          if (property.type === 'Property') checkMember(property, file.typeOfPattern(pattern));
        }
      },
      'CallExpression, YieldExpression': checkValue,
      SpreadElement({ parent }) {
        if (!isCall(parent)) checkDisguise(parent);
      },
      'ArrowFunctionExpression, FunctionExpression': checkParameters,
    };
  },
);
