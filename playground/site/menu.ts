import { corpus } from '../../tools/corpus.js';
import type { Example } from '../page/content.js';

/** Without a line `--- secrets a b`. Neither is 0, which facets show in the secret's place. */
const SECRETS = [1, 3] as const;

function examplesIn(file: string, groupOf: (topic: string) => string): Example[] {
  return corpus(file).map(({ heading, code }) => {
    const [topic = '', ...title] = heading.split(': ');
    const [text = ''] = code.split(/^--- /m);
    const [, first, second] = /^--- secrets (\S+) (\S+)$/m.exec(code) ?? [];
    return {
      group: groupOf(topic),
      title: title.join(': '),
      text: text.trim(),
      secrets: first ? [Number(first), Number(second)] : SECRETS,
    };
  });
}

export const readMenu = (): Example[] => [
  ...examplesIn('playground/examples.txt', (topic) => topic),
  ...examplesIn('compare/programs.txt', (topic) => `Comparison: ${topic}`),
];
