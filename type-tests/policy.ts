// The labels, secrets and outputs that the type tests share.
import { dynamic, join, label, lattice, principal, Public, tag } from 'typed-ifc';
import { privilege, service, sink, source } from 'typed-ifc/trusted';

const drop = (value: unknown) => value;

export const hr = tag('hr');
export const finance = tag('finance');
export const both = join(hr, finance);
export const untrusted = tag('untrusted');
export const ada = principal('user', 'ada');
export const acme = principal('tenant', 'acme');
export const { levels } = lattice({
  internal: [],
  legal: ['internal'],
  sales: ['internal'],
  board: ['legal', 'sales'],
});

export const notice = label(Public, 1);
export const salary = label(hr, 5200);
export const budget = label(finance, 90_000);
export const input = label(untrusted, '; rm -r');
export const adasNote = label(ada, 'note');
export const hidden = label(dynamic(hr), 7);

export const news = source(Public, () => 1);
export const payroll = source(hr, () => Promise.resolve(5200));

export const log = sink(Public, drop);
export const hrFile = sink(hr, drop);
export const financeFile = sink(finance, drop);
export const vault = sink(both, drop);
export const quarantine = sink(untrusted, drop);
export const adasInbox = sink(ada, drop);
export const acmeInbox = sink(acme, drop);

export const publicApi = service(Public, drop);
export const hrApi = service(hr, drop);
export const hrDatabase = service(Public, drop, { returns: hr });
export const failingHrDatabase = service(Public, () => Promise.reject(new Error()), {
  returns: hr,
});

export const hrRight = privilege(hr);
export const financeRight = privilege(finance);
export const bothRights = privilege(both);
export const endorser = privilege(untrusted);

/** True, though the compiler cannot tell. */
export const yes = [1].length > 0;

/** Hides a value's exact type from the compiler, as a parameter would. */
export const given = <T>(value: T): T => value;
