import { inFile } from '../mutant.js';
import type { Suite } from '../mutant.js';

const VALUES = [
  ...inFile('sealed/draft.ts', [
    ['a sealed value loses its label', 'textOf(contents.label)', "'ifc1[]'"],
    ['a run-time label is sealed as a literal one', 'String(contents.label.dynamic)', 'false'],
    [
      'an inner secret can spoil the value around it',
      /this\.#add\(\{ contents, .*/,
      'if (this.#hole) this.value(contents.value, depth); else $&',
    ],
    ['a value of any depth is sealed', 'depth > DEEPEST || ', ''],
    ['size is counted in characters', '? bytesIn(part) :', '? part.length :'],
    ['an instance is sealed as undefined', 'if (!this.#isInCause) this.#refuse(obstacle);', ''],
  ]),
  ...inFile('sealed/encode.ts', [
    ['seal rejects for a secret', "return draft.obstacle ?? 'type';", "throw new TypeError('no');"],
    ['a delayed failure is sealed as a value', 'if (!failure) {', 'if (true) {'],
    [
      'a secret getter runs as ordinary code',
      'calledBy({ label }, () => draftOf(hole, left))',
      'draftOf(hole, left)',
    ],
    ['a cycle through a label is unrolled', "if (isInItself(hole)) return 'depth';", ''],
  ]),
  ...inFile('sealed/decode.ts', [
    ['a literal label is unsealed as a run-time one', 'if (isDynamic) return l;', 'return l;'],
    ['a failure is unsealed without its label', 'at === null ? undefined', 'true ? undefined'],
    [
      'a key __proto__ sets the prototype',
      /return (Object\.fromEntries\([^;]*);/,
      'return Object.assign({}, $1);',
    ],
  ]),
];

const ROOM_AND_LENGTH = inFile('sealed/encode.ts', [
  ['all labels take room from each other', /hole\.labelText/g, "''"],
  ['each label gets all the room', 'Math.floor(room / pools.size)', 'room'],
  ['secrets of one label are not added up', 'left -= draft.bytes;', ''],
  [
    'a secret is not padded by itself',
    'roundedUp(bytesIn(render(filling)), LEAST_BYTES_OF_A_SECRET)',
    'bytesIn(render(filling))',
  ],
  ['the total is not padded', 'roundedUp(counted, LEAST_BYTES)', 'counted'],
]);

const TEXT = [
  ...inFile('sealed/envelope.ts', [
    ['text opens for any purpose', 'purpose !== wanted', 'false'],
    ['text of any length is read', 'text.length > MOST_CHARACTERS', 'false'],
    ['text with no version opens', ' && ifc === VERSION', ''],
    ['compressed text opens', ' || Object.keys(others).length > 0', ''],
    ['spare bits may change', '.every(hasNoSpareBits)', ''],
    ['only the newest key unseals', 'keys.find(({ id }) => id === kid)', 'keys[0]'],
  ]),
  ...inFile('sealed/sealer.ts', [
    ['a key of any length is taken', 'key.byteLength !== KEY_BYTES', 'false'],
    ['a key is not copied', 'KEY_BYTES).slice()', 'KEY_BYTES)'],
    ['the oldest key seals', '(await keyring())[0]', '(await keyring()).at(-1)'],
  ]),
  ...inFile('sealed/decode.ts', [
    ['contents of any depth are read', 'depth > DEEPEST_NODE', 'false'],
    [
      'a refusal quotes the contents',
      /catch \{\n.*JSON\.parse.*\n.*/,
      'catch (error) { throw error;',
    ],
  ]),
];

export default [
  { mutants: VALUES, stages: [['tests/sealed/values.test.ts'], ['tests/sealed/leaks.test.ts']] },
  {
    mutants: ROOM_AND_LENGTH,
    stages: [['tests/sealed/leaks.test.ts'], ['tests/sealed/text.test.ts']],
  },
  { mutants: TEXT, stages: [['tests/sealed/text.test.ts']] },
] satisfies Suite[];
