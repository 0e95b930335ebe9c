import type { Example } from './content.js';

/** Each option's value is its example's index. The page's own option, for other text, has none. */
export function fillMenu(select: HTMLSelectElement, examples: readonly Example[]): void {
  let group: HTMLOptGroupElement | undefined;
  for (const [index, example] of examples.entries()) {
    if (group?.label !== example.group) {
      group = select.appendChild(document.createElement('optgroup'));
      group.label = example.group;
    }
    group.append(new Option(example.title, String(index)));
  }
}
