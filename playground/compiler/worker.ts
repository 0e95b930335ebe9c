import type { Project, Question } from './protocol.js';
import { createService } from './service.js';

function start({ data: project }: MessageEvent<Project>): void {
  const service = createService(project);
  // Reading the declarations is the slow part, and should not count against a program's time.
  service.problems('');
  addEventListener('message', ({ data: { kind, args } }: MessageEvent<Question>) => {
    postMessage(service[kind](...(args as [string, number])));
  });
  postMessage(undefined);
}

addEventListener('message', start, { once: true });
