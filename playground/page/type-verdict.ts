// The compiler's verdict, under the editor.
import type { Problem } from '../compiler/protocol.js';
import { card } from './card.js';
import type { Verdict } from './card.js';
import { byId, element } from './dom.js';

const MOST_SHOWN = 3;
const LEAK = /(Leak<[^<>]+, "may not flow to", [^<>]+>)/;

function show(verdict: Verdict, ...body: Node[]): void {
  const shown = card('Compiler', 'Checks the labels as you type.', verdict, ...body);
  byId('types', HTMLElement).replaceChildren(shown);
}

export function showTypeVerdict(problems: Problem[], lineAt: (offset: number) => number): void {
  const items = problems.slice(0, MOST_SHOWN).map(({ from, message }) => {
    const [firstLine = ''] = message.split('\n');
    const parts = firstLine
      .split(LEAK)
      .map((part) => (LEAK.test(part) ? element('b', '', part) : part));
    return element('p', 'problem', `Line ${lineAt(from)}: `, ...parts);
  });
  if (problems.length > MOST_SHOWN) {
    items.push(element('p', 'problem', `And ${problems.length - MOST_SHOWN} more.`));
  }
  if (problems.length === 0) show({ tone: 'plain', text: 'Compiles' });
  else if (problems.some(({ message }) => LEAK.test(message))) {
    show({ tone: 'warn', text: 'Refused: may leak' }, ...items);
  } else show({ tone: 'warn', text: 'Does not compile' }, ...items);
}

export function showTypeFailure(message: string): void {
  show({ tone: 'warn', text: 'No verdict' }, element('p', 'problem', message));
}
