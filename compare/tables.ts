import { format } from 'prettier';
import { MODES } from './score.js';
import type { Judged, Score } from './score.js';

function table(head: readonly string[], rows: readonly (readonly string[])[]): Promise<string> {
  const lines = [head, head.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |`);
  return format(lines.join('\n'), { parser: 'markdown' });
}

export function programTable(
  programs: readonly (Judged & { readonly name: string })[],
): Promise<string> {
  const rows = programs.map(({ name, leaks, verdicts }) => [
    name,
    leaks ? 'leaks' : 'secure',
    ...MODES.map((mode) => verdicts[mode]),
  ]);
  return table(['Program', 'Truth', ...MODES], rows);
}

export function scoreTable(title: string, scores: readonly Score[]): Promise<string> {
  const share = (count: number, total: number): string =>
    `${count} of ${total} (${Math.round((100 * count) / total)}%)`;
  const rows = scores.map((s) => [
    s.mode,
    share(s.stopped, s.leaky),
    share(s.missed, s.leaky),
    share(s.falseAlarms, s.secure),
  ]);
  return table([title, 'Leaks stopped', 'Leaks missed', 'False alarms'], rows);
}
