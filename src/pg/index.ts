export type { Finding } from '../database/catalog/verify.js';
export { ownedBy } from '../database/policy/owned-by.js';
export type { OwnedBy } from '../database/policy/types.js';
export { database } from './database.js';
export type { GuardedDatabase, Handles } from './types.js';
