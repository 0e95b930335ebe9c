export { equivalent } from './equivalent.js';
export type { Multef } from './multef.js';
export { checkNoninterference } from './noninterference.js';
export { checkTransparency } from './transparency.js';
