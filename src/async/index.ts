export { confine } from './confine.js';
export { release } from './release.js';
export { send } from './send.js';
