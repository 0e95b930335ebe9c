// What each observer saw, for each secret, under each kind of enforcement.
import { MODES, OBSERVERS } from '../run/protocol.js';
import type { Mode, Observer, Report, Step } from '../run/protocol.js';
import { card } from './card.js';
import type { Program } from './content.js';
import { element } from './dom.js';
import { differenceFor, seenBy, verdictOf } from './judge.js';
import type { Runs } from './judge.js';

type Secrets = Program['secrets'];

const HEADINGS: Record<Mode, [title: string, about: string]> = {
  none: ['No enforcement', 'Runs it as written.'],
  monitor: ['Monitor', 'Refuses a write that could leak.'],
  facets: ['Facets', 'Runs it per observer, with 0 for what they may not see.'],
};

const WHO: Record<Observer, string> = {
  public: 'The public',
  vault: 'The vault',
  ada: 'Ada',
  bo: 'Bo',
  both: 'Ada and Bo',
};

const REMARKS = { none: '', allowed: 'may know', leak: 'learns a secret' };

function heading(scope: 'row' | 'col', ...children: (Node | string)[]): HTMLElement {
  return Object.assign(element('th', '', ...children), { scope });
}

const caseOf = (secret: number): string => `If the secret is ${secret}`;

function linesCell(observer: Observer, own: Report, other: Report, isMarked: boolean): Node {
  const [lines, others] = [seenBy(observer, own), seenBy(observer, other)];
  const items = lines.map((line, index) =>
    element('li', '', isMarked && line !== others[index] ? element('mark', '', line) : line),
  );
  if (items.length > 0) return element('td', '', element('ol', 'lines', ...items));
  const text = own.status === 'cut' ? 'unknown' : 'nothing';
  return element('td', '', element(isMarked ? 'mark' : 'span', 'nothing', text));
}

function observerRow(observer: Observer, runs: Runs): Node {
  const { first, second } = runs;
  const difference = differenceFor(observer, runs);
  return element(
    'tr',
    difference,
    heading('row', WHO[observer], ' ', element('small', '', REMARKS[difference])),
    linesCell(observer, first, second, difference !== 'none'),
    linesCell(observer, second, first, difference !== 'none'),
  );
}

function endingCell({ status, ending }: Report): HTMLTableCellElement {
  if (status === 'refused') return element('td', status, 'Refused: ', ending);
  if (status === 'failed') return element('td', status, 'Failed: ', ending);
  return element('td', status, status === 'cut' ? ending : 'Finished');
}

function endingRow({ first, second }: Runs): Node {
  const cells = [endingCell(first), endingCell(second)] as const;
  const isSame = cells[0].textContent === cells[1].textContent;
  if (isSame) cells[0].colSpan = 2;
  return element('tr', 'ending', heading('row', 'The run'), ...(isSame ? [cells[0]] : cells));
}

function table(runs: Runs, observers: Observer[], secrets: Secrets): Node {
  if (runs.first.status === 'skipped') {
    return element('p', 'aside', 'This is a faceted value, which has no steps to check.');
  }
  const columns = ['Who sees it', ...secrets.map(caseOf)].map((text) => heading('col', text));
  const rows = observers.map((observer) => observerRow(observer, runs));
  if (runs.first.status !== 'done' || runs.second.status !== 'done') rows.push(endingRow(runs));
  const head = element('thead', '', element('tr', '', ...columns));
  return element('table', '', head, element('tbody', '', ...rows));
}

function stepItem({ text, depth, label, refusal }: Step): Node {
  const item = element('li', refusal ? 'refused' : '', element('code', '', text));
  item.style.setProperty('--depth', String(depth));
  if (label) item.append(element('span', label === 'Public' ? 'label' : 'label raised', label));
  if (refusal) item.append(element('em', '', `Refused: ${refusal}`));
  return item;
}

function traceCard({ first, second }: Runs, secrets: Secrets): Node {
  const column = ({ steps, status }: Report, secret: number): Node => {
    const start: Step = { text: 'start', depth: 0, label: 'Public' };
    const list =
      status === 'cut' && steps.length === 0
        ? element('p', 'nothing', 'unknown')
        : element('ol', '', ...[start, ...steps].map(stepItem));
    return element('div', '', element('h3', '', caseOf(secret)), list);
  };
  const columns = element('div', 'trace', column(first, secrets[0]), column(second, secrets[1]));
  const about = 'The monitor’s current label after each step. It rises when a secret is read.';
  return card('Trace', about, undefined, columns);
}

export function renderResults(results: Record<Mode, Runs>, secrets: Secrets): Node[] {
  const reports = Object.values(results).flatMap(({ first, second }) => [first, second]);
  const observers = OBSERVERS.filter(
    (observer) =>
      observer === 'public' || reports.some((report) => seenBy(observer, report).length > 0),
  );
  const cards: Node[] = MODES.map((mode) =>
    card(...HEADINGS[mode], verdictOf(results[mode]), table(results[mode], observers, secrets)),
  );
  if (results.monitor.first.status !== 'skipped') cards.push(traceCard(results.monitor, secrets));
  return cards;
}
