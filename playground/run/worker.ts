import { execute } from './execute.js';
import type { Job } from './protocol.js';

addEventListener('message', ({ data }: MessageEvent<Job>) => {
  execute(data).then((report) => {
    postMessage(report);
  }, reportError);
});
