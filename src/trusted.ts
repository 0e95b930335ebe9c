export { decodeLabel, encodeLabel } from './runtime/labels/encoding.js';
export { service, sink, source } from './runtime/programs/io.js';
export { privilege } from './runtime/programs/privilege.js';
export { project } from './runtime/facets/project.js';
export { evaluate, run, runSync } from './runtime/programs/run.js';
