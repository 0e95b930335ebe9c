// Reads raw SQL. It takes only the words of an expression, so a fragment can start no query and
// name no table, and every other word is a column, which the guard resolves like any other.
import type { Allowed } from './allowed.js';
import { quoted, unsupported } from './errors.js';
import { stringLiteral } from './quote.js';

export type Token<Part> =
  | { readonly kind: 'sql' | 'constant' | 'cast'; readonly text: string }
  | { readonly kind: 'column'; readonly path: readonly string[] }
  /** What stood in a `${}`. */
  | { readonly kind: 'part'; readonly part: Part };

const NAME = String.raw`[a-z_]\w*(?:\.[a-z_]\w*)?`;
const TYPE = String.raw`(${NAME})(?: precision| varying)?(?:\(\d+(?:, ?\d+)?\))?(?: with(?:out)? time zone)?(?:\[\])*`;
const STRING = String.raw`'((?:[^']|'')*)'`;
const STEP = String.raw`(?:[a-z_]\w*|"(?:[^"]|"")+")`;

const WHOLE_TYPE = /* @__PURE__ */ new RegExp(`^${TYPE}$`, 'i');

export function checkedFunction(name: unknown, { functions }: Allowed): string {
  const lower = typeof name === 'string' ? name.toLowerCase() : '';
  if (functions.has(lower)) return lower;
  throw unsupported(
    `the function ${quoted(name)} is not known to be harmless. If it reads no table and changes nothing, list it in allow.functions`,
  );
}

export function checkedType(type: unknown, { types }: Allowed): string {
  const match = typeof type === 'string' ? WHOLE_TYPE.exec(type) : null;
  if (match?.[1] && types.has(match[1].toLowerCase())) return match[0];
  throw unsupported(`the type ${quoted(type)} is not known. List it in allow.types`);
}

const unquote = (text: string, quote: string): string => text.replaceAll(quote + quote, quote);

const pathOf = (text: string): string[] =>
  Array.from(text.matchAll(new RegExp(STEP, 'gi')), ([step]) =>
    step.startsWith('"') ? unquote(step.slice(1, -1), '"') : step.toLowerCase(),
  );

type Word = Token<never>;
type Reading = readonly [pattern: string, read: (groups: string[], allowed: Allowed) => Word];

const sql = (text: string): Word => ({ kind: 'sql', text });
const constant = (text: string): Word => ({ kind: 'constant', text });
const verbatim = ([text = '']: string[]): Word => sql(text.toLowerCase());

// The first that matches wins. A keyword that stands alone must be one that PostgreSQL reserves:
// were `day` let through, it would be read as a column of that name.
const READINGS: readonly Reading[] = [
  [STRING, ([, text = '']) => constant(stringLiteral(unquote(text, "'")))],
  [String.raw`\d+(?:\.\d+)?(?![\w.])`, ([text = '']) => constant(text)],
  [
    String.raw`(?:null|true|false|current_(?:date|time|timestamp)|localtime(?:stamp)?)\b`,
    ([text = '']) => constant(text),
  ],
  [
    String.raw`(interval|date|time|timestamp|timestamptz)\s*${STRING}`,
    ([, type = '', text = '']) => constant(`cast(${stringLiteral(unquote(text, "'"))} as ${type})`),
  ],
  [
    String.raw`::\s*(${TYPE})`,
    ([, type], allowed) => ({ kind: 'cast', text: `::${checkedType(type, allowed)}` }),
  ],
  [
    String.raw`as\s+(${TYPE})(?=\s*\))`,
    ([, type], allowed) => sql(`as ${checkedType(type, allowed)}`),
  ],
  [
    String.raw`extract\s*\(\s*(\w+)\s+from\b`,
    ([, field]) => sql(`extract(${stringLiteral(field)} from`),
  ],
  [String.raw`cast\s*\(`, () => sql('cast(')],
  [String.raw`(?:is\s+(?:not\s+)?distinct\s+from|at\s+time\s+zone|between)\b`, verbatim],
  [String.raw`(?:and|or|not|is|in|like|ilike|case|when|then|else|end|array|distinct)\b`, verbatim],
  [String.raw`[a-z_]\w*\s*=>`, verbatim],
  [String.raw`(${NAME})\s*\(`, ([, name], allowed) => sql(`${checkedFunction(name, allowed)}(`)],
  [
    String.raw`${STEP}(?:\.${STEP}){0,2}`,
    ([text = '']) => ({ kind: 'column', path: pathOf(text) }),
  ],
  [String.raw`(?:(?!--|/\*)[-+*/<>=~!@#%^&|?])+`, verbatim],
  [String.raw`[()[\],]`, verbatim],
];

const PATTERNS = /* @__PURE__ */ READINGS.map(
  ([pattern, read]) => [new RegExp(String.raw`\s*(${pattern})`, 'iy'), read] as const,
);

const notAnExpression = (what: string): Error =>
  unsupported(
    `raw SQL may hold only an expression over columns and allowed functions, and this has ${what}. Use the query builder`,
  );

const STARTS_QUERY = /^(select|from|where|table|values|with|union|over|filter)$/;

function readText(text: string, allowed: Allowed, tokens: Token<unknown>[]): void {
  const end = text.trimEnd().length;
  for (let at = 0; at < end;) {
    const start = at;
    for (const [pattern, read] of PATTERNS) {
      pattern.lastIndex = start;
      const match = pattern.exec(text);
      if (!match) continue;
      at = pattern.lastIndex;
      const word = match[1]?.toLowerCase().replace(/\s*\($/, '') ?? '';
      // They would be refused as unknown columns, with a less helpful message.
      if (STARTS_QUERY.test(word)) throw notAnExpression(quoted(word));
      tokens.push(read(match.slice(1), allowed));
      break;
    }
    if (at === start) throw notAnExpression(quoted(text.slice(at).trim().charAt(0)));
  }
}

const endsOperand = (token: Token<unknown> | undefined): boolean =>
  token !== undefined && (token.kind !== 'sql' || [')', ']', 'end'].includes(token.text));

/** It must not close a bracket of the guard's, or add an item to the list that it stands in. */
function checkShape(tokens: readonly Token<unknown>[]): void {
  const closers: string[] = [];
  tokens.forEach((token, index) => {
    if (token.kind !== 'sql') return;
    const { text } = token;
    const before = tokens[index - 1];
    if (text === '(' && endsOperand(before)) throw notAnExpression('a call of an unnamed function');
    if (text === 'between') {
      // It is not reserved, so anywhere else it would be a column.
      const isNegated = before?.kind === 'sql' && before.text === 'not';
      if (!endsOperand(isNegated ? tokens[index - 2] : before)) throw notAnExpression('"between"');
    }
    if (text.endsWith('(') || text.startsWith('extract(')) closers.push(')');
    else if (text === '[') closers.push(']');
    else if (text === ')' || text === ']') {
      if (closers.pop() !== text) throw notAnExpression('unbalanced brackets');
    } else if (closers.length === 0 && (text === ',' || text === 'distinct')) {
      throw notAnExpression(`${quoted(text)} outside brackets`);
    }
  });
  if (closers.length > 0) throw notAnExpression('unbalanced brackets');
  // After a dangling operator, the guard's next keyword could be read as a column. `*` is for `count`.
  const isStar = tokens.length === 1 && tokens[0]?.kind === 'sql' && tokens[0].text === '*';
  if (!isStar && !endsOperand(tokens.at(-1))) throw notAnExpression('no operand at its end');
}

/** `pieces` are the texts of a template, and the parts between them. */
export function readFragment<Part extends object>(
  pieces: readonly (string | Part)[],
  allowed: Allowed,
): Token<Part>[] {
  const tokens: Token<Part>[] = [];
  for (const piece of pieces) {
    if (typeof piece === 'string') readText(piece, allowed, tokens);
    else tokens.push({ kind: 'part', part: piece });
  }
  checkShape(tokens);
  return tokens;
}
