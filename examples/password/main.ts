import type { AuditEvent } from 'typed-ifc';
import { runSync } from 'typed-ifc/trusted';
import { checkPassword } from './app/check.js';

function audit({ kind, name, from, to }: AuditEvent): void {
  console.log(`audit: ${kind} by ${String(name)}, from ${String(from)} to ${String(to)}`);
}

for (const guess of ['wrong horse', 'correct horse']) {
  console.log(`${guess}: ${runSync(checkPassword(guess), { audit }) ? 'yes' : 'no'}`);
}
