// PostgreSQL's own parser. It is WebAssembly, which loads asynchronously.
import { hasSqlDetails, loadModule, parseSync } from 'libpg-query';
import type { Node, TypeName } from 'libpg-query';
import { misuse } from '../../runtime/plumbing/misuse.js';
import { unsupported } from '../errors.js';
import { checkKnown } from './known.js';
import { LIMITS, overLimit } from './limits.js';

let isLoaded = false;

export const isParserLoaded = (): boolean => isLoaded;

export async function loadParser(): Promise<void> {
  try {
    await loadModule();
  } catch (cause) {
    const error = misuse(
      'the SQL parser could not load its WebAssembly, libpg-query.wasm. If you bundle your server, mark libpg-query as external, and deploy it in node_modules',
    );
    throw Object.assign(error, { cause });
  }
  isLoaded = true;
}

export function statementsIn(text: string): Node[] {
  try {
    return (parseSync(text).stmts ?? []).map(({ stmt }) => stmt as Node);
  } catch (thrown) {
    if (!hasSqlDetails(thrown)) {
      // Its stack overflowed, which spoils it. Ten more would disable it, so it rests until it has reloaded.
      isLoaded = false;
      throw overLimit('depth');
    }
    if (thrown.message.startsWith('memory exhausted')) throw overLimit('depth');
    // The parser's own words quote the text, which may hold a value.
    const at = (thrown.sqlDetails?.cursorPosition ?? 0) + 1;
    const error = unsupported(
      `the raw SQL is not valid: PostgreSQL's parser stops at character ${at}`,
    );
    throw Object.assign(error, { code: '42601' });
  }
}

/** The tree of one statement, of which the guard knows every part. */
export function parse(text: string): Node {
  if (text.length > LIMITS.characters) throw overLimit('characters');
  if (text.includes('\0')) throw misuse('a name or a literal must not hold a NUL character');
  const [statement, ...more] = text === '' ? [] : statementsIn(text);
  if (!statement || more.length > 0)
    throw unsupported(
      'raw SQL must hold exactly one statement. Send each by itself, in a transaction',
    );
  checkKnown(statement);
  return statement;
}

/** An expression from trusted text: the policy's, or the catalog's. */
export function parseExpression(text: string): Node {
  const statement = parse(`select (${text}\n)`);
  const [target] = 'SelectStmt' in statement ? (statement.SelectStmt.targetList ?? []) : [];
  return (target as { ResTarget: { val: Node } }).ResTarget.val;
}

export const parseType = (text: string): TypeName =>
  (parseExpression(`null::${text}`) as { TypeCast: { typeName: TypeName } }).TypeCast.typeName;
