// Generates policies. Each rule uses only what was defined before it, or is a tree, so none has a
// cycle that the guard may refuse.
import type { Dice } from '../dice.js';
import { idOf } from './rows.js';
import { GRANTED, SECRETS, TAGS } from './policy.js';
import type { Grant, IdType, Policy, Rule, Shape, Table } from './policy.js';

const PUBLIC: Rule = { kind: 'label', clauses: [] };

class Author {
  readonly families = ['user'];
  /** The tables whose scope a `through` may take by default. */
  parents: string[] = [];

  constructor(
    readonly dice: Dice,
    readonly shapes: readonly Shape[],
    readonly hasUuids: boolean,
    /** Most of its rules can then be met in one way only, for which the guard writes joins. */
    readonly isSimple: boolean,
  ) {}

  #family(): string {
    return this.dice.chance(45) ? (this.families.at(-1) ?? 'user') : this.dice.one(this.families);
  }

  #owners(): Rule {
    const { dice } = this;
    const owner = (): [string, string] => [this.#family(), dice.one(['a', 'a', 'b', 'id', 'many'])];
    return {
      kind: 'owners',
      owners: this.isSimple || dice.chance(75) ? [owner()] : [owner(), owner()],
    };
  }

  #label(): Rule {
    const { dice } = this;
    const name = (): string =>
      dice.chance(70)
        ? dice.one(TAGS)
        : `${this.#family()}:${idOf(1 + dice.below(3), this.hasUuids)}`;
    return {
      kind: 'label',
      clauses: dice.chance(75) ? [[name()]] : dice.some(2, () => dice.some(2, name)),
    };
  }

  #when(): Rule {
    const values = this.dice.one<Record<string, (string | null)[]>>([
      { flag: ['true'] },
      { flag: ['false', null] },
      { kind: ['x'] },
      { kind: [null] },
      { kind: ['x', 'y'] },
      { kind: ['y', null], flag: ['true'] },
      { rank: ['1', '2'] },
    ]);
    return { kind: 'when', values };
  }

  #through(shape: Shape, depth: number): Rule {
    const { dice, parents } = this;
    const column = dice.one(['a', 'a', 'b', 'b', 'b', 'id', 'many']);
    const referred = this.shapes.find(({ name }) => name === shape.refers);
    const parent = column === 'b' && referred && dice.chance(70) ? referred : dice.one(this.shapes);
    const through = { kind: 'through', column, table: parent.name } as const;
    if (parents.includes(parent.name) && dice.chance(75)) return through;
    return { ...through, rule: this.rule(parent, depth - 1) };
  }

  rule(shape: Shape, depth = this.isSimple ? 1 : 2): Rule {
    const { dice } = this;
    const mixed = (kind: 'either' | 'both') => (): Rule => ({
      kind,
      parts: Array.from({ length: dice.chance(85) ? 2 : 3 }, () => this.rule(shape, depth - 1)),
    });
    const deeper = depth > 0 ? 1 : 0;
    return dice.run<Rule>(
      [36, () => this.#owners()],
      [6, () => this.#label()],
      [8, () => this.#when()],
      [4, () => ({ kind: 'sql', test: dice.one(['ranked', 'unranked', 'unblocked'] as const) })],
      [1, () => ({ kind: 'nobody' })],
      [20 * deeper, () => this.#through(shape, depth)],
      [(this.isSimple ? 4 : 22) * deeper, mixed('either')],
      [10 * deeper, mixed('both')],
    );
  }

  /** Sometimes it is inherited down a tree of the table's own rows. */
  scope(shape: Shape): Rule {
    const { dice } = this;
    if (dice.chance(12)) return PUBLIC;
    if (dice.chance(88)) return this.rule(shape);
    const up: Rule = { kind: 'through', column: dice.one(['a', 'b']), table: shape.name };
    return { kind: 'either', parts: [this.rule(shape, 1), this.#narrowed(shape, up)] };
  }

  #narrowed(shape: Shape, rule: Rule): Rule {
    return this.dice.chance(30) ? { kind: 'both', parts: [rule, this.rule(shape, 0)] } : rule;
  }

  /** Often it reads the column itself, and so may hold before an update but not after. */
  setBy(shape: Shape, column: string): Rule {
    const { dice } = this;
    if (column === 'kind' && dice.chance(60)) return { kind: 'when', values: { kind: ['x', 'y'] } };
    if (column in shape.types && dice.chance(60))
      return { kind: 'owners', owners: [[this.#family(), column]] };
    return dice.chance(20) ? PUBLIC : this.rule(shape, 1);
  }

  grants(family: string): [table: string, Grant][] {
    const { dice } = this;
    const grant = (to: (shape: Shape) => Rule): [string, Grant] => {
      const shape = dice.one(this.shapes);
      return [
        shape.name,
        { family, id: dice.one(['id', 'id', 'b', 'b', 'a', 'many']), to: to(shape) },
      ];
    };
    const step = (shape: Shape): Rule => {
      const column = dice.one(['a', 'a', 'b', 'many']);
      const up = this.#narrowed(shape, { kind: 'owners', owners: [[family, column]] });
      return dice.chance(25) ? { kind: 'either', parts: [up, this.rule(shape, 0)] } : up;
    };
    const all = [
      ...dice.some(this.isSimple ? 1 : 2, () => grant((shape) => this.rule(shape, dice.below(2)))),
      ...(dice.chance(this.isSimple ? 15 : 40) ? dice.some(2, () => grant(step)) : []),
    ];
    this.families.push(family);
    return all;
  }
}

function shapesOf(dice: Dice, hasUuids: boolean): Shape[] {
  const usual: IdType[] = hasUuids ? ['uuid', 'uuid', 'text'] : ['int', 'int', 'bigint', 'text'];
  const only = dice.chance(30) ? dice.one(usual) : undefined;
  const type = (): IdType =>
    only ?? dice.one<IdType>(dice.chance(90) ? usual : ['int', 'numeric', 'varchar', 'uuid']);
  const code = type();
  const names = Array.from({ length: 2 + dice.below(3) }, (_, index) => `t${index}`);
  return names.map((name) => {
    const refers = dice.chance(20) ? dice.one(names) : undefined;
    return {
      name,
      refers,
      types: { id: type(), code, a: type(), b: refers ? code : type(), many: type() },
    };
  });
}

export function policyOf(dice: Dice): Policy {
  const hasUuids = dice.chance(25);
  const shapes = shapesOf(dice, hasUuids);
  const author = new Author(dice, shapes, hasUuids, dice.chance(45));
  const families = GRANTED.slice(0, dice.chance(10) ? 0 : 1 + dice.below(3));
  const grants: [string, Grant][] = [];
  const grantNext = (): void => {
    grants.push(...families.splice(0, 1).flatMap((family) => author.grants(family)));
  };
  const readable = shapes.map((shape) => {
    while (families.length > 0 && dice.chance(60)) grantNext();
    const read = author.scope(shape);
    author.parents.push(shape.name);
    return { ...shape, read };
  });
  while (families.length > 0) grantNext();

  // In a write, `through` means the parent's update, so those are defined in order too.
  author.parents = [];
  const updatable = readable.map((shape) => {
    const own = grants.flatMap(([name, grant]) => (name === shape.name ? [grant] : []));
    const [first] = own;
    const update = dice.run<Rule>(
      [first ? 3 : 0, () => ({ kind: 'owners', owners: first ? [[first.family, first.id]] : [] })],
      [2, () => shape.read],
      [4, () => author.scope(shape)],
    );
    author.parents.push(shape.name);
    return { ...shape, grants: own, update };
  });

  const tables = updatable.map((shape): Table => {
    const write = (): Rule => (dice.chance(65) ? shape.update : author.scope(shape));
    const label = (): Rule =>
      shape.read !== PUBLIC && dice.chance(25) ? shape.read : author.rule(shape);
    const pin = label();
    const guarded = dice.chance(45)
      ? dice.some(2, () => dice.one(['a', 'b', 'kind', 'kind', 'n', 'pin']))
      : [];
    return {
      ...shape,
      insert: write(),
      delete: write(),
      labels: { pin, balance: dice.chance(25) ? pin : label() },
      setBy: Object.fromEntries(guarded.map((column) => [column, author.setBy(shape, column)])),
      nullIsPublic: SECRETS.filter(() => dice.chance(25)),
    };
  });
  return { isStrict: dice.chance(60), hasUuids, tables };
}
