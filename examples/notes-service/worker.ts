// The worker as a process of its own, beside instances that share a PostgreSQL server.
import { work } from './app/worker.js';
import { stopSignal } from './platform/server.js';
import { unscoped } from './policy.js';

await work(stopSignal());
await unscoped.destroy();
