import {
  anyOf,
  call,
  declassify,
  label,
  labelOf,
  LIO,
  modifyRef,
  newRef,
  principal,
  Public,
  read,
  readRef,
  unlabel,
  write,
  writeRef,
} from 'typed-ifc';
import type { Privilege, Ref, Service } from 'typed-ifc';
import { sink } from 'typed-ifc/trusted';
import {
  acmeInbox,
  ada,
  adasInbox,
  adasNote,
  both,
  bothRights,
  budget,
  endorser,
  finance,
  financeFile,
  financeRight,
  hidden,
  hr,
  hrApi,
  hrDatabase,
  hrFile,
  hrRight,
  input,
  log,
  notice,
  payroll,
  publicApi,
  salary,
  vault,
} from '../policy.js';

export default {
  'data of a user goes to the log': () =>
    unlabel(adasNote).bind((text) => write(adasInbox /* leak: log */, text)),
  'data of a user goes to another family': () =>
    unlabel(adasNote).bind((text) => write(adasInbox /* leak: acmeInbox */, text)),
  'a shared note goes to the log': () =>
    unlabel(label(anyOf(ada, principal('user', 'bo')), 1)).bind((n) =>
      write(adasInbox /* leak: log */, n),
    ),
  'a literal secret goes to a user': () =>
    unlabel(notice /* leak: salary */).bind((n) => write(adasInbox, n)),
  'a dynamic secret goes to a literal sink': () => {
    const l = labelOf(hidden);
    return unlabel(hidden).bind((n) => write(sink(l /* leak: Public */, String), [n, l]));
  },
  'a secret is put in a new reference': () =>
    unlabel(salary).bind((n) => newRef(hr /* leak: Public */, n)),
  'a secret is written to a reference': () =>
    newRef(hr /* leak: Public */, 0).bind((ref) => unlabel(salary).bind((n) => writeRef(ref, n))),
  'a secret decides whether a reference is modified': () =>
    newRef(hr /* leak: Public */, 0).bind((ref) =>
      unlabel(salary).bind((n) => (n > 0 ? modifyRef(ref, (count) => count + 1) : LIO.of(0))),
    ),
  'a reference is read and written out': () =>
    newRef(hr, 0)
      .bind(readRef)
      .bind((n) => write(hrFile /* leak: log */, n)),
  'a write follows modifyRef': () =>
    newRef(hr, 0)
      .bind((ref) => modifyRef(ref, (n) => n + 1))
      .bind(() => write(hrFile /* leak: log */, 'done')),
  'a reference is widened': () =>
    newRef(hr /* leak: Public */, 0).bind((ref) => {
      const wide: Ref<'hr', number> = ref;
      return unlabel(salary).bind((n) => writeRef(wide, n));
    }),
  'a reference is narrowed': () =>
    newRef(Public /* leak: hr */, 0).bind((ref) => {
      const narrow: Ref<Public, number> = ref;
      return readRef(narrow).bind((n) => write(log, n));
    }),
  'a secret is sent to a service': () =>
    unlabel(salary).bind((n) => call(hrApi /* leak: publicApi */, n)),
  'a reply keeps the label of its service': () =>
    call(hrApi, 1).bind((reply) => write(hrFile /* leak: log */, reply)),
  'a reply has the label that the service adds': () =>
    call(hrDatabase, 1).bind((reply) => write(hrFile /* leak: log */, reply)),
  'a secret reply goes into the next request': () =>
    call(hrDatabase, 1).bind((reply) => call(hrApi /* leak: hrDatabase */, reply)),
  'a service hides the label of its replies': () => {
    const api: Service<Public, number, unknown> = publicApi; /* leak: hrDatabase */
    return call(api, 1).bind((reply) => write(log, reply));
  },
  'a service claims to accept more': () => {
    const api: Service<'hr', number, unknown> = hrApi; /* leak: publicApi */
    return unlabel(salary).bind((n) => call(api, n));
  },
  'a privilege opens what it does not cover': () =>
    declassify(hrRight /* leak: financeRight */, salary, Public),
  'a privilege opens half of a join': () =>
    declassify(bothRights /* leak: hrRight */, label(both, 1), Public),
  'a release rests on another secret': () =>
    unlabel(budget).bind(() => declassify(bothRights /* leak: hrRight */, salary, Public)),
  'a partial release is written out': () =>
    declassify(hrRight, label(both, 1), finance)
      .bind(unlabel)
      .bind((n) => write(financeFile /* leak: log */, n)),
  'a privilege claims to cover more': () => {
    const right: Privilege<'hr' | 'finance'> = bothRights; /* leak: hrRight */
    return declassify(right, budget, Public);
  },
  'a privilege is forged': () => declassify(hrRight /* leak: hr */, salary, Public),
  'input is endorsed with the wrong privilege': () =>
    declassify(endorser /* leak: hrRight */, input, Public),
  'a member of all reads, and a write follows': () =>
    LIO.all([LIO.of(1), read(payroll)]).bind(() => write(hrFile /* leak: log */, 'done')),
  'a member of all writes what was read before': () =>
    unlabel(salary).bind((n) => LIO.all([write(vault, n), write(hrFile /* leak: log */, n)])),
};
