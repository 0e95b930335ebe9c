import {
  call,
  currentLabel,
  declassify,
  forward,
  LIO,
  narrow,
  newRef,
  Public,
  unlabel,
  withClearance,
  withPrivilege,
  write,
} from 'typed-ifc';
import { service } from 'typed-ifc/trusted';
import {
  both,
  bothRights,
  budget,
  finance,
  financeFile,
  financeRight,
  hr,
  hrApi,
  hrFile,
  hrRight,
  log,
  notice,
  publicApi,
  salary,
  vault,
} from '../policy.js';

const teller = service(both, (n: number) => n, { reply: hr });
const [hrClock, publicClock] = [service(hr, () => 1), service(Public, () => 1)];
const secretClock = service(Public, () => 1, { returns: hr });

export default {
  'a secret is forwarded': () => forward(hrFile /* leak: log */, { pay: salary }),
  'a secret is forwarded to a reference': () =>
    newRef(hr /* leak: Public */, 0).bind((ref) => forward(ref, salary)),
  'a secret decides whether to forward': () =>
    unlabel(salary).bind(() => forward(hrFile /* leak: log */, notice)),
  'a forwarded reply is opened and written': () =>
    forward(hrApi, salary)
      .bind(unlabel)
      .bind((n) => write(hrFile /* leak: log */, n)),
  'a lowered reply is written lower still': () =>
    call(teller, 1).bind((n) => write(hrFile /* leak: financeFile */, n)),
  'a service that takes nothing is called after a read': () =>
    unlabel(salary).bind(() => call(hrClock /* leak: publicClock */)),
  'the reply of a service that takes nothing is written': () =>
    call(publicClock /* leak: secretClock */).bind((n) => write(log, n)),
  'an empty reference is made after a read': () =>
    unlabel(salary).bind(() => newRef(hr /* leak: Public */, [])),
  'the current label is written after a read': () =>
    unlabel(salary)
      .bind(currentLabel)
      .bind((l) => write(hrFile /* leak: log */, String(l))),
  'a privilege is narrowed to more': () =>
    declassify(narrow(bothRights /* leak: hrRight */, both), salary, Public),
  'a narrowed privilege is used on the rest': () =>
    declassify(narrow(bothRights, hr /* leak: finance */), salary, Public),
  'a write has another privilege': () =>
    unlabel(salary).bind((n) => withPrivilege(hrRight /* leak: financeRight */, write(log, n))),
  'a privilege covers one of two reads': () =>
    LIO.all([unlabel(salary), unlabel(budget)]).bind((pair) =>
      withPrivilege(bothRights /* leak: hrRight */, call(publicApi, pair)),
    ),
  'a write comes after the privileged one': () =>
    unlabel(salary)
      .bind((n) => withPrivilege(hrRight, write(log, n)))
      .bind(() => write(hrFile /* leak: log */, 1)),
  'a privileged part reads, and a write follows': () =>
    withPrivilege(hrRight, unlabel(salary)).bind((n) => write(hrFile /* leak: log */, n)),
  'a part reads above its clearance': () => withClearance(hr /* leak: finance */, unlabel(salary)),
  'a part with a clearance reads, and a write follows': () =>
    withClearance(hr, unlabel(salary)).bind((n) => write(vault /* leak: log */, n)),
  'a part with a clearance writes after a read': () =>
    unlabel(salary).bind((n) => withClearance(hr, write(hrFile /* leak: log */, n))),
};
