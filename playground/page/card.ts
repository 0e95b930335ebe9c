import { element } from './dom.js';

export interface Verdict {
  readonly tone: 'good' | 'bad' | 'warn' | 'plain';
  readonly text: string;
}

export function card(
  title: string,
  about: string,
  verdict: Verdict | undefined,
  ...body: Node[]
): HTMLElement {
  const header = element('header', '', element('h2', '', title), element('p', '', about));
  if (verdict) header.append(element('strong', `verdict ${verdict.tone}`, verdict.text));
  const made = element('section', 'card', header, ...body);
  made.ariaLabel = title;
  return made;
}
