export { limitBody } from './limit.js';
export { lockFolder } from './lock.js';
export { logger, logLostConnection } from './logger.js';
export { settings } from './settings.js';
export { turns } from './turns.js';
