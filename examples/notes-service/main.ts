import { app } from './app/app.js';
import { logUnreadableNotes } from './app/unreadable.js';
import { work } from './app/worker.js';
import { settings } from './platform/index.js';
import { listen, stopSignal } from './platform/server.js';
import { unscoped } from './policy.js';

await logUnreadableNotes();

const signal = stopSignal();
// No second process can open a PGlite folder, so there the worker runs in this one.
const isEmbedded = settings.databaseUrl === undefined;
await Promise.all([listen(app.fetch, signal), isEmbedded && work(signal)]);
await unscoped.destroy();
