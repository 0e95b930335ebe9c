export { sealer } from './sealer.js';
