// Each of these must give one error, on the name that the comment replaces.
import { anonymous, Fac, label, Labeled, Public, relabel, unlabel } from 'typed-ifc';
import type { Sendable, Sink } from 'typed-ifc';
import { confine, release, send } from 'typed-ifc/async';
import { reveal, service, sink } from 'typed-ifc/trusted';
import {
  acmeInbox,
  ada,
  adasInbox,
  adasNote,
  both,
  budget,
  finance,
  financeFile,
  given,
  hidden,
  hr,
  hrApi,
  hrDatabase,
  hrFile,
  hrRight,
  input,
  log,
  notice,
  publicApi,
  salary,
  vault,
  yes,
} from '../policy.js';

type Hr = Labeled<'hr', number>;
type Finance = Labeled<'finance', number>;
type Json = string | number | boolean | null | Json[] | { [key: string]: Json };
type Tree<Leaf> = Leaf | string | Tree<Leaf>[] | { [key: string]: Tree<Leaf> };

interface Row<Pay> {
  id: number;
  pay: Pay;
}

const row = <Pay>(pay: Pay): Row<Pay> => ({ id: 1, pay });
const optional = <Pay>(pay: Pay): { id: number; pay?: Pay } => ({ id: 1, pay });
const wider = <Pay>(pay: Pay): { id: number } | Row<Pay> => row(pay);
const tagged = <Pay>(pay: Pay): { is: 'guest'; pay: null } | { is: 'staff'; pay: Pay } => ({
  is: 'staff',
  pay,
});
const tree = <Leaf>(leaf: Leaf): Tree<Leaf> => ({ a: [{ b: leaf }] });
const byName = <Pay>(pay: Pay): Record<string, Pay> => ({ ada: pay });
const byNumber = <Pay>(pay: Pay): Record<number, Pay> => ({ 1: pay });

const [hrRow, financeRow] = [row(salary), row(budget)];
const [hrRows, financeRows] = [[hrRow], [financeRow]];
const [hrMaybe, financeMaybe] = [optional(salary), optional(budget)];
const [hrWider, financeWider] = [wider(salary), wider(budget)];
const [hrTagged, financeTagged] = [tagged(salary), tagged(budget)];
const [hrTree, financeTree] = [tree<Hr>(salary), tree<Finance>(budget)];
const [hrByName, financeByName] = [byName(salary), byName(budget)];
const [hrByNumber, financeByNumber] = [byNumber(salary), byNumber(budget)];
const [hrPair, financePair] = [[1, salary] as const, [1, budget] as const];
const [hrOrNull, financeOrNull] = [given<Hr | null>(salary), given<Finance | null>(budget)];
const [hrOrPlain, financeOrPlain] = [given<Hr | number>(salary), given<Finance | number>(budget)];
const [hrOrObject, financeOrObject] = [given<Hr | object>(salary), given<Finance | object>(budget)];
const either = yes ? budget : salary;
const [hrMap, financeMap] = [new Map([[1, salary]]), new Map([[1, budget]])];
const [hrSet, financeSet] = [new Set([salary]), new Set([budget])];
const [hrInHr, financeInHr] = [label(hr, hrRow), label(hr, financeRow)];
const hrInFinance = label(finance, salary);
const [hrFacet, financeFacet] = [Fac.of(salary), Fac.of(budget)];
const [hrView, financeView] = [Fac.toLabeled(hr, Fac.of(1)), Fac.toLabeled(finance, Fac.of(1))];
const [hrRecord, mixedRecord] = [Labeled.all({ salary, notice }), Labeled.all({ salary, budget })];
const [hrLike, financeLike] = [
  { name: 'n', message: 'm', salary },
  { name: 'n', message: 'm', budget },
];
const [raisedToHr, raisedToBoth] = [relabel(hr, hidden), relabel(both, hidden)];
const [readsHr, readsFinance] = [unlabel(salary), unlabel(budget)];
const json = given<Json>({ a: [1, { b: null }] });

const ledger = sink(hr, (entry: { id: number; pay: number; notes?: number[] }) => entry);
const jsonFile = sink(hr, (body: Json) => body);
const mailer = sink(hr, (body: unknown) => body, { reply: Public });
const inserts = service(both, (pay: number) => pay, { reply: hr });
const reply = <V>(body: Sendable<'hr', V>) => reveal(hr, body as never);
const archive = <L extends string>(
  to: Sink<L, { pay: number }>,
  pay: Labeled<NoInfer<L>, number>,
) => send(to, { pay });
const oneOfTwo = yes ? hrFile : vault;

export default {
  'a secret is sent to the log': () => send(log, notice /* leak: salary */),
  'a secret is sent to another file': () => send(hrFile, salary /* leak: budget */),
  'a secret is sent to a service': () => send(publicApi, notice /* leak: salary */),
  'untrusted input is sent to a service': () => send(hrApi, salary /* leak: input */),
  'a field holds the secret': () => send(hrFile, { id: 1, pay: salary /* leak: budget */ }),
  'a deep field holds it': () =>
    send(hrFile, { a: { b: { c: { pay: salary /* leak: budget */ } } } }),
  'one of two labeled fields holds it': () =>
    send(hrFile, { a: salary, b: salary /* leak: budget */ }),
  'an item of an array holds it': () => send(hrFile, [1, salary, salary /* leak: budget */]),
  'a record in an array holds it': () =>
    send(hrFile, [{ pay: salary }, { pay: salary /* leak: budget */ }]),
  'a field of a typed sink holds it': () => send(ledger, { id: 1, pay: salary /* leak: budget */ }),
  'an optional array of a typed sink holds it': () =>
    send(ledger, { id: 1, pay: 2, notes: [3, salary /* leak: budget */] }),
  'a sink of JSON is sent it': () =>
    send(jsonFile, { json, list: [{ pay: salary /* leak: budget */ }] }),
  'a row of an interface holds it': () => send(hrFile, { row: hrRow /* leak: financeRow */ }),
  'a list of rows holds it': () => send(hrFile, { rows: hrRows /* leak: financeRows */ }),
  'an optional field holds it': () => send(hrFile, hrMaybe /* leak: financeMaybe */),
  'the wider member of a union holds it': () => send(hrFile, hrWider /* leak: financeWider */),
  'one case of a tagged union holds it': () => send(hrFile, hrTagged /* leak: financeTagged */),
  'it may be null': () => send(hrFile, { pay: hrOrNull /* leak: financeOrNull */ }),
  'it may be plain': () => send(hrFile, { pay: hrOrPlain /* leak: financeOrPlain */ }),
  'it may be any object': () => send(hrFile, { pay: hrOrObject /* leak: financeOrObject */ }),
  'it is one of two secrets': () => send(hrFile, { pay: salary /* leak: either */ }),
  'a recursive type holds it': () => send(jsonFile, { tree: hrTree /* leak: financeTree */ }),
  'a record by name holds it': () => send(hrFile, hrByName /* leak: financeByName */),
  'a record by number holds it': () => send(hrFile, hrByNumber /* leak: financeByNumber */),
  'a tuple holds it': () => send(hrFile, { pair: hrPair /* leak: financePair */ }),
  'a Map holds it': () => send(hrFile, hrMap /* leak: financeMap */),
  'a Set holds it': () => send(hrFile, hrSet /* leak: financeSet */),
  'a record that looks like an error holds it': () => send(hrFile, hrLike /* leak: financeLike */),
  'a labeled row holds it': () => send(hrFile, hrInHr /* leak: financeInHr */),
  'it holds a value that may be sent': () => send(hrFile, salary /* leak: hrInFinance */),
  'a faceted value holds it': () => send(hrFile, hrFacet /* leak: financeFacet */),
  'it is a view of a faceted value': () => send(hrFile, hrView /* leak: financeView */),
  'it is joined into a record': () => send(hrFile, hrRecord /* leak: mixedRecord */),
  'it was relabeled upwards': () => send(hrFile, raisedToHr /* leak: raisedToBoth */),
  'the sink is one of two': () => send(oneOfTwo, salary /* leak: budget */),
  'a sink with a public reply is sent it': () => send(mailer, { pay: salary /* leak: budget */ }),
  'a user’s note is sent to a tenant': () => send(acmeInbox, { note: notice /* leak: adasNote */ }),
  'a salary is sent to a user': () => send(adasInbox, { note: adasNote /* leak: salary */ }),
  'a body is revealed': () => reveal(hr, { id: 1, pay: salary /* leak: budget */ }).id.toFixed(),
  'a body is revealed to nobody in particular': () =>
    reveal(anonymous('user'), { pay: notice /* leak: salary */ }),
  'a row is revealed to a user': () => reveal(ada, { note: adasNote /* leak: hrRow */ }),
  'a reply function of the user’s own is given it': () =>
    reply({ rows: [hrRow /* leak: financeRow */] }),
  'a privilege is used on another label': () =>
    release(hrRight, salary /* leak: budget */).toFixed(),
  'a program is confined too low': () => confine(hr, readsHr /* leak: readsFinance */),
  'a value is relabeled sideways': () => relabel(hr, salary /* leak: budget */),
  'the reply of a service is logged': async () => {
    const [open, secret] = [await send(publicApi, 1), await send(hrApi, 1)];
    return send(log, open /* leak: secret */);
  },
  'a higher reply is logged': async () => {
    const [open, secret] = [await send(publicApi, 1), await send(hrDatabase, 1)];
    return send(log, open /* leak: secret */);
  },
  'the outcome of a secret sink is logged': async () => {
    const [open, secret] = [[await send(mailer, salary)], [await send(hrFile, salary)]];
    return send(log, open /* leak: secret */);
  },
  'a lowered reply goes lower still': async () => {
    const [open, secret] = [budget, await send(inserts, budget)];
    await send(hrFile, secret);
    return send(financeFile, open /* leak: secret */);
  },
  'a confined result is logged': async () => {
    const [open, secret] = [await confine(Public, unlabel(notice)), await confine(hr, readsHr)];
    return send(log, open /* leak: secret */);
  },
  'the outcome of a generic helper is logged': async () => {
    const [open, secret] = [notice, await archive(hrFile, salary)];
    return send(log, open /* leak: secret */);
  },
};
