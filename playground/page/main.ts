// Connects the controls. Only two things start a run: the Run command, and a choice from the menu.
import type { Mode } from '../run/protocol.js';
import { Compiler } from './compiler.js';
import type { Content, Program } from './content.js';
import { byId, element, messageOf } from './dom.js';
import { createEditor } from './editor.js';
import { runAll } from './judge.js';
import type { Runs } from './judge.js';
import { fromFragment, isLink, toFragment } from './link.js';
import { fillMenu } from './menu.js';
import { renderResults } from './results.js';
import { runInWorker } from './sandbox.js';

const content = JSON.parse(byId('content', HTMLScriptElement).text) as Content;
const menu = byId('menu', HTMLSelectElement);
const form = byId('controls', HTMLFormElement);
const fields = [byId('first', HTMLInputElement), byId('second', HTMLInputElement)] as const;
const results = byId('results', HTMLElement);
const status = byId('status', HTMLElement);
const notice = byId('notice', HTMLElement);

const compiler = new Compiler(content.compiler, content.project);
const editor = createEditor(byId('editor', HTMLElement), compiler, () => {
  menu.value = '';
  outdate();
});
let running = new AbortController();

const current = (): Program => ({
  text: editor.state.doc.toString(),
  secrets: [fields[0].valueAsNumber, fields[1].valueAsNumber],
});

function setState(state: 'stale' | 'running' | 'fresh', text: string): void {
  results.dataset['state'] = state;
  status.textContent = text;
}

function outdate(): void {
  running.abort();
  setState('stale', 'Press Run to see what it does.');
}

function load({ text, secrets }: Program): void {
  fields[0].valueAsNumber = secrets[0];
  fields[1].valueAsNumber = secrets[1];
  editor.dispatch({ changes: { from: 0, to: editor.state.doc.length, insert: text } });
  outdate();
}

async function resultsFor({ text, secrets }: Program, signal: AbortSignal): Promise<Node[]> {
  const compiled = await compiler.ask('compile', text);
  signal.throwIfAborted();
  if ('error' in compiled) throw new Error(compiled.error);
  const { script } = compiled;
  const under = (mode: Mode): Promise<Runs> =>
    runAll(secrets, (inputs) => runInWorker(content.runner, { script, mode, inputs }, signal));
  const [none, monitor, facets] = await Promise.all([
    under('none'),
    under('monitor'),
    under('facets'),
  ]);
  return renderResults({ none, monitor, facets }, secrets);
}

async function run(): Promise<void> {
  running.abort();
  running = new AbortController();
  const { signal } = running;
  const program = current();
  setState('running', 'Running…');
  const shown = await resultsFor(program, signal).catch((error: unknown) => [
    element('p', 'card aside', `It cannot run. ${messageOf(error)}`),
  ]);
  if (signal.aborted) return;
  results.replaceChildren(...shown);
  const [first, second] = program.secrets;
  setState('fresh', first === second ? 'Two equal secrets cannot show a leak.' : '');
}

function choose(index: number): void {
  const example = content.menu[index];
  if (!example) return;
  load(example);
  menu.value = String(index);
  void run();
}

async function openLink(): Promise<void> {
  try {
    load(await fromFragment(location.hash));
    results.replaceChildren();
    notice.textContent = 'This program came by link, and has not run. Read it, then press Run.';
  } catch (error) {
    notice.textContent = messageOf(error);
    if (editor.state.doc.length === 0) choose(0);
  }
}

async function share(): Promise<string> {
  history.replaceState(null, '', await toFragment(current()));
  try {
    await navigator.clipboard.writeText(location.href);
    return 'The link is copied.';
  } catch {
    return 'The link is in the address bar. Copy it from there.';
  }
}

menu.addEventListener('change', () => {
  notice.textContent = '';
  history.replaceState(null, '', location.pathname + location.search);
  choose(Number(menu.value));
});
form.addEventListener('input', outdate);
form.addEventListener('submit', (event) => {
  event.preventDefault();
  notice.textContent = '';
  void run();
});
byId('share', HTMLButtonElement).addEventListener('click', () => {
  if (!form.reportValidity()) return;
  void share()
    .catch(messageOf)
    .then((text) => (notice.textContent = text));
});
// It captures, because the editor has a use of its own for these keys.
addEventListener(
  'keydown',
  (event) => {
    if (event.key !== 'Enter' || !(event.ctrlKey || event.metaKey)) return;
    event.preventDefault();
    event.stopPropagation();
    form.requestSubmit();
  },
  { capture: true },
);
addEventListener('hashchange', () => {
  if (isLink(location.hash)) void openLink();
});

fillMenu(menu, content.menu);
if (isLink(location.hash)) void openLink();
else choose(0);
