export { ownedBy } from '../database/owned-by.js';
export type { OwnedBy } from '../database/types.js';
export type { Finding } from '../database/verify.js';
export { database } from './database.js';
export type { GuardedDatabase, Handles } from './types.js';
