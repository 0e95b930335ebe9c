export { decodeLabel, encodeLabel } from './runtime/encoding.js';
export { service, sink, source } from './runtime/io.js';
export { privilege } from './runtime/privilege.js';
export { project } from './runtime/project.js';
export { evaluate, run, runSync } from './runtime/run.js';
