// Reads one of PostgreSQL's regression files as a list of statements.
import { readFileSync } from 'node:fs';
import path from 'node:path';
import pg from 'pg';

/** psql's commands and `copy` are no SQL that a driver can send, so the rows become an insert. */
function asInsert(table: string, rows: string, nullText: string): string {
  const cell = (text: string): string => (text === nullText ? 'null' : pg.escapeLiteral(text));
  return `insert /* copy */ into ${table} values ${rows
    .trimEnd()
    .split('\n')
    .map((row) => `(${row.split('\t').map(cell).join()})`)
    .join()};`;
}

const TOKEN =
  /[eE]'(?:[^'\\]|\\[^]|'')*'|'[^']*'|"[^"]*"|\$(\w*)\$[^]*?\$\1\$|--.*|\/\*[^]*?\*\/|\w+|[^]/g;

export function statementsOf(folder: string, name: string): string[] {
  const script = readFileSync(path.join(folder, 'sql', `${name}.sql`), 'utf8')
    .replace(
      /^\\set filename .*'\/(.*)'\ncopy (\w+) from .*/gim,
      (_, file: string, table: string) =>
        asInsert(table, readFileSync(path.join(folder, file), 'utf8'), '\\N'),
    )
    .replace(
      /^copy (\w+) from stdin(.*);\n([^]*?)^\\\.$/gim,
      (_, table: string, options: string, rows: string) =>
        asInsert(table, rows, options ? 'null' : '\\N'),
    )
    .replace(/^\\.*/gm, '');
  const statements = [''];
  let depth = 0;
  for (const [token] of script.matchAll(TOKEN)) {
    depth += token === '(' ? 1 : token === ')' ? -1 : 0;
    if (token === ';' && depth <= 0) {
      statements.push('');
      depth = 0;
    } else if (!token.startsWith('--')) statements.push(`${statements.pop() ?? ''}${token}`);
  }
  return statements.map((text) => text.trim()).filter(Boolean);
}
