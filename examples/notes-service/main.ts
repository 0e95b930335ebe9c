// Each request is one run, whose observer is whoever sent it.
import { project, run } from 'typed-ifc/trusted';
import { handle } from './app/handle.js';
import { startServer } from './platform/server.js';
import { admit, createServices } from './policy.js';

await startServer((store, logger) => {
  const services = createServices(store, logger);
  return async (incoming) => {
    const { request, observer, clearance } = await admit(store, incoming);
    return project(observer, await run(handle(services, request), { observer, clearance }));
  };
});
