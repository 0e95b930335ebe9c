// The types of what every adapter's database has.
import type { Privilege } from '../../runtime/programs/privilege.js';
import type { AnyLabel, Label } from '../../types/label.js';

export interface AsOptions {
  /** Lets `db` give new readers to the cells whose label it covers, also by grants. */
  readonly privilege?: Privilege<never>;
}

export interface Holder<L extends string> {
  /** For `reveal` and sinks. Its type also names each granted family, which the monitor checks. */
  readonly viewer: Label<L>;
  /** Whether the viewer holds a label now, directly or by grants. */
  readonly holds: (label: AnyLabel) => Promise<boolean>;
}

export interface Following<Db> {
  /** Stands in for the one client that an application imports. Each call binds to the viewer of `run`, or throws. */
  readonly current: Db;
  /** A function in which `current` is unscoped, and may give cells new owners. Each call is audited. */
  readonly elevated: <Inputs extends unknown[], T>(
    name: string,
    work: (...inputs: Inputs) => T,
  ) => (...inputs: Inputs) => Promise<Awaited<T>>;
}
