// The shape of the API as tsd sees it: exact types, and the variance of each type.
import { join, Labeled, LIO, unlabel, write } from 'typed-ifc';
import type { AnyLabel, Label, Privilege, Service, Sink, Source } from 'typed-ifc';
import {
  both,
  bothRights,
  finance,
  financeFile,
  hr,
  hrDatabase,
  hrFile,
  hrRight,
  log,
  payroll,
  salary,
  vault,
} from './policy.js';
import { expectAssignable, expectNotAssignable, expectType } from 'tsd';

expectType<Label<'hr' | 'finance'>>(join(hr, finance));
expectType<LIO<'hr', void>>(unlabel(salary).bind((n) => write(hrFile, n)));
expectType<Source<'hr', number>>(payroll);
expectType<Sink<never, unknown>>(log);
expectType<Service<never, unknown, unknown, 'hr'>>(hrDatabase);
expectType<Privilege<'hr'>>(hrRight);

expectAssignable<AnyLabel>(hr);
expectAssignable<Label<'hr'>>(hr);
expectNotAssignable<Label<'hr' | 'finance'>>(hr);
expectNotAssignable<Label<'hr'>>(both);

expectAssignable<Labeled<'hr' | 'finance', number>>(salary);
expectNotAssignable<Labeled<'finance', number>>(salary);

expectAssignable<LIO<'hr' | 'finance', number>>(unlabel(salary));
expectNotAssignable<LIO<'finance', number>>(unlabel(salary));
expectAssignable<LIO<'hr', void>>(write(vault, 1));
expectNotAssignable<LIO<'hr', void>>(write(financeFile, 1));

expectAssignable<Sink<'hr', number>>(vault);
expectNotAssignable<Sink<'hr' | 'finance', number>>(hrFile);

expectAssignable<Privilege<'hr'>>(bothRights);
expectNotAssignable<Privilege<'hr' | 'finance'>>(hrRight);
