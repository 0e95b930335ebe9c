import * as fc from 'fast-check';
import { declassify, label, Public, tag, type Labeled } from 'typed-ifc';
import { checkNoninterference } from 'typed-ifc/testing';
import { privilege } from 'typed-ifc/trusted';

type Salary = Labeled<'hr', number>;

const hr = tag('hr');
const salaries = fc.nat().map((n) => label(hr, n));
const options = { observer: Public, inputs: salaries, seed: 1 };

async function report(name: string, check: Promise<void>) {
  const verdict = await check.then(
    () => 'passes',
    (error: unknown) => (error as Error).message.replaceAll('\n', ''),
  );
  console.log(`${name}: ${verdict}`);
}

const yearly = (salary: Salary) => salary.map((n) => 12 * n);
await report('secure', checkNoninterference(yearly, options));

const publish = (salary: Salary) => declassify(privilege(hr), salary, Public);
await report('leak', checkNoninterference(publish, options));

const unless =
  (skips: (month: number) => boolean) =>
  ([month, salary]: [number, Salary]) => {
    fc.pre(!skips(month));
    return yearly(salary);
  };
const monthly = { ...options, inputs: fc.tuple(fc.nat(11), salaries), runs: 10 };
await report(
  'skipping some',
  checkNoninterference(
    unless((month) => month < 6),
    monthly,
  ),
);
await report(
  'skipping all',
  checkNoninterference(
    unless(() => true),
    monthly,
  ),
);

export const mistyped = () =>
  // @ts-expect-error: the inputs are no salaries
  checkNoninterference(yearly, { ...options, inputs: fc.nat() });
