export type { Finding, PolicyFinding } from '../database/verify/findings.js';
export { both, either, Nobody, ownedBy, through, when } from '../database/policy/terms.js';
export type { OwnedBy, Rule } from '../database/policy/types.js';
export { database } from './database.js';
export type { GuardedDatabase, Handles } from './types.js';
