// The last stage: from the rows that the server gave to rows with labeled cells.
import { toLabeledValue } from '../../runtime/labeled/labeled.js';
import type { Formula } from '../../runtime/labels/formula.js';
import { isObject } from '../../runtime/plumbing/misuse.js';
import { arrayItems } from '../parse/quote.js';
import type { Binding } from '../planning.js';
import { heldByGrant, labelOfRule } from '../policy/labels.js';
import { NOBODY } from '../policy/owners.js';
import { MARK } from './layout.js';
import type { Field, Form, LabelSource, Layout } from './layout.js';

/** A row as the driver gave it, by the layout's keys. */
export type Raw = Record<string, unknown>;

function valuesIn(form: Form, text: string): unknown[] {
  if (form === 'columns') return JSON.parse(text) as unknown[];
  return [form === 'id' ? text : arrayItems(text)];
}

function labelOf(source: LabelSource | undefined, text: string, binding: Binding): Formula {
  if (!source) return NOBODY;
  if (typeof source === 'function') return source(binding);
  const { rule, form, partsOf, isMet } = source;
  const values = valuesIn(form, text);
  const label = labelOfRule(rule, values);
  const { viewer } = binding;
  return viewer && partsOf && (isMet || values[0] === true)
    ? heldByGrant(label, viewer, partsOf(viewer))
    : label;
}

/** Their text, or the value of an owner's own column. */
type Owners = string | number;

/** Rows with equal owners share a label. Mostly they follow each other, which needs no map. */
interface Seen {
  text: Owners;
  label: Formula;
  all: Map<Owners, Formula> | undefined;
}

/** Labels the rows of one result, or of one chunk of a stream. */
export class Labeler {
  readonly #seen: (Seen | undefined)[] = [];

  constructor(
    readonly layout: Layout,
    readonly binding: Binding,
  ) {}

  /** It may change `rows`, which must be the driver's own. */
  objects(rows: Raw[]): Raw[] {
    if (!this.layout.hasOwnNames) return rows.map((raw) => this.#object(raw));
    for (const field of this.layout.fields) {
      if (!field.kind) continue;
      const { name } = field;
      for (const row of rows) row[name] = this.#secret(field, row[name], row);
    }
    return rows;
  }

  #object(raw: Raw): Raw {
    const { fields, keys } = this.layout;
    const row: Raw = {};
    for (let index = 0; index < fields.length; index++) {
      const field = fields[index] as Field;
      const given = raw[keys[index] as string];
      const value = field.kind ? this.#secret(field, given, raw) : given;
      if (field.name !== '__proto__') row[field.name] = value;
      else
        Object.defineProperty(row, field.name, {
          value,
          enumerable: true,
          writable: true,
          configurable: true,
        });
    }
    return row;
  }

  array(raw: Raw): unknown[] {
    const { fields, keys } = this.layout;
    return fields.map((field, index) => {
      const given = raw[keys[index] as string];
      return field.kind ? this.#secret(field, given, raw) : given;
    });
  }

  #secret({ kind, label, owners }: Field, value: unknown, raw: Raw): unknown {
    if (kind === 'json') return value === null ? null : this.#nested(JSON.parse(value as string));
    const text =
      owners === undefined ? '' : (raw[this.layout.keys[owners] as string] as string | null);
    return label === undefined
      ? this.#tagged(text, value)
      : toLabeledValue(this.#label(label, text ?? ''), value);
  }

  #tagged(tag: string | null, value: unknown): unknown {
    if (tag === null) return value;
    const colon = tag.indexOf(':');
    return toLabeledValue(this.#label(Number(tag.slice(0, colon)), tag.slice(colon + 1)), value);
  }

  /** It does not recurse, since public JSON may be of any depth. It never looks into a cell. */
  #nested(json: unknown): unknown {
    const root = [json];
    const pending: object[] = [root];
    for (let holder = pending.pop(); holder; holder = pending.pop()) {
      const parts = holder as Record<string | number, unknown>;
      for (const key of Array.isArray(holder) ? holder.keys() : Object.keys(holder)) {
        const part = parts[key];
        if (Array.isArray(part) && part[0] === MARK)
          parts[key] = this.#tagged(part[1] as string | null, part[2]);
        else if (isObject(part)) pending.push(part);
      }
    }
    return root[0];
  }

  #label(number: number, text: Owners): Formula {
    const seen = this.#seen[number];
    if (seen?.text === text) return seen.label;
    const label =
      seen?.all?.get(text) ?? labelOf(this.layout.labels[number], String(text), this.binding);
    if (!seen) this.#seen[number] = { text, label, all: undefined };
    else {
      seen.all ??= new Map([[seen.text, seen.label]]);
      seen.all.set(text, label);
      seen.text = text;
      seen.label = label;
    }
    return label;
  }
}
