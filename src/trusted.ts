export { decodeLabel, encodeLabel } from './runtime/labels/encoding.js';
export { service, sink, source } from './runtime/programs/port.js';
export { onAudit } from './runtime/programs/audit.js';
export { reveal } from './runtime/delivery/reveal.js';
export { privilege } from './runtime/programs/privilege.js';
export { project } from './runtime/facets/project.js';
export { evaluate, run, runSync } from './runtime/programs/run.js';
export { runFaceted } from './runtime/multi-execution/run-faceted.js';
