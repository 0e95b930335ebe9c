import { label, labelOf, LIO, newRef, Public, readRef, toLabeled, unlabel, write } from 'typed-ifc';
import {
  both,
  budget,
  finance,
  financeFile,
  hr,
  hrFile,
  log,
  notice,
  salary,
  vault,
} from '../policy.js';

export default {
  'toLabeled is given too low a label': () => toLabeled(hr /* leak: Public */, unlabel(salary)),
  'toLabeled is given another label': () => toLabeled(hr /* leak: finance */, unlabel(salary)),
  'toLabeled covers one of two reads': () =>
    toLabeled(both /* leak: hr */, LIO.all([unlabel(salary), unlabel(budget)])),
  'toLabeled is below the outer label': () =>
    unlabel(salary).bind((n) => toLabeled(hr /* leak: Public */, LIO.of(n))),
  'the result of toLabeled is opened and written': () =>
    toLabeled(hr, unlabel(salary))
      .bind(unlabel)
      .bind((n) => write(hrFile /* leak: log */, n)),
  'an inner label is opened': () =>
    unlabel(label(finance, salary))
      .bind(unlabel)
      .bind((n) => write(vault /* leak: financeFile */, n)),
  'an outer label guards a public value': () =>
    unlabel(label(hr, notice))
      .bind(unlabel)
      .bind((n) => write(hrFile /* leak: log */, n)),
  'a secret is relabeled as public': () =>
    unlabel(salary)
      .map((n) => label(Public, n))
      .bind(unlabel)
      .bind((n) => write(hrFile /* leak: log */, n)),
  'a secret chooses a label': () =>
    unlabel(salary)
      .map((n) => labelOf(n > 0 ? notice : budget))
      .bind((l) => write(hrFile /* leak: log */, String(l))),
  'a labeled program is run': () =>
    unlabel(salary.map((n) => write(hrFile /* leak: log */, n))).bind((program) => program),
  'a labeled function is called': () =>
    unlabel(salary.map((n) => () => n)).bind((get) => write(hrFile /* leak: log */, get())),
  'a stored program is run after a read': () => {
    const greet = write(hrFile /* leak: log */, 'hello');
    return unlabel(salary).bind(() => greet);
  },
  'a program is returned as a value, then run': () =>
    unlabel(salary)
      .map((n) => write(hrFile /* leak: log */, n))
      .bind((program) => program),
  'a program is kept in a reference': () =>
    newRef(Public, write(hrFile /* leak: log */, 1))
      .bind(readRef)
      .bind((program) => unlabel(salary).bind(() => program)),
};
