import type { Score } from './score.js';

const SERIES = [
  { name: 'leaks missed', color: '#b2182b', of: (s: Score) => [s.missed, s.leaky] as const },
  { name: 'false alarms', color: '#4393c3', of: (s: Score) => [s.falseAlarms, s.secure] as const },
];

const PANEL = 400;
const BAR = 220;

const text = (x: number, y: number, content: string, more = ''): string =>
  `<text x="${x}" y="${y}"${more}>${content}</text>`;

function panel(title: string, scores: readonly Score[], left: number): string[] {
  const bars = scores.flatMap((score, row) => {
    const top = 46 + 44 * row;
    const pair = SERIES.flatMap(({ color, of }, index) => {
      const [count, total] = of(score);
      const width = Math.max(1, Math.round((BAR * count) / total));
      const y = top + 17 * index;
      return [
        `<rect x="${left + 80}" y="${y}" width="${width}" height="14" fill="${color}"/>`,
        text(left + 86 + width, y + 12, `${count} of ${total}`),
      ];
    });
    return [text(left + 72, top + 20, score.mode, ' text-anchor="end"'), ...pair];
  });
  return [text(left + 80, 28, title, ' font-weight="bold"'), ...bars];
}

/** Bars for the share of leaks missed and of false alarms, a panel for each set of programs. */
export function chart(panels: Readonly<Record<string, readonly Score[]>>): string {
  const entries = Object.entries(panels);
  const legend = SERIES.flatMap(({ name, color }, index) => [
    `<rect x="${80 + 130 * index}" y="274" width="14" height="14" fill="${color}"/>`,
    text(100 + 130 * index, 286, name),
  ]);
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${PANEL * entries.length} 304" font-family="sans-serif" font-size="13" role="img">`,
    '<title>Leaks missed and false alarms under each kind of enforcement; shorter is better</title>',
    '<rect width="100%" height="100%" fill="#fff"/>',
    ...entries.flatMap(([title, scores], index) => panel(title, scores, PANEL * index)),
    ...legend,
    '</svg>\n',
  ].join('\n');
}
