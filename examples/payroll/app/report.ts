import { anyOf, dynamic, Fac, facet, principal, read } from 'typed-ifc';
import { hr, staff } from '../policy.js';
import type { Employee } from '../policy.js';

function line({ id, team, salary }: Employee): Fac<string> {
  const readers = anyOf(dynamic(hr), principal('employee', id));
  return facet(readers, Fac.of(salary), Fac.of('hidden')).map((pay) => `${id} ${team} ${pay}`);
}

export default read(staff).map((all) => Fac.all(all.map(line)));
