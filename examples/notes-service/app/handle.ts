// The program for one request.
import { write } from 'typed-ifc';
import type { Request, Services } from '../policy.js';
import { logIn, signUp } from './accounts.js';
import { answer, type Answer } from './answer.js';
import { board } from './board.js';
import { addNote, getNote, listNotes } from './notes.js';
import { NO_TOKEN } from './reply.js';
import { routeOf, type Route } from './routes.js';

function dispatch(services: Services, request: Request, route: Route): Answer {
  if (route.name === 'none') return answer(route.reply);
  if (route.name === 'signUp') return signUp(services, request);
  if (route.name === 'logIn') return logIn(services, request);

  const { viewer } = request;
  if (viewer === undefined) return answer(NO_TOKEN);
  switch (route.name) {
    case 'addNote':
      return addNote(services, viewer, request);
    case 'getNote':
      return getNote(services, viewer, route.id);
    case 'listNotes':
      return listNotes(services, viewer, request);
    case 'board':
      return board(services, request);
  }
}

/** The log comes first, and has no status: that can depend on what the handler read. */
export function handle(services: Services, request: Request): Answer {
  const route = routeOf(request.method, request.path);
  const entry = { event: 'request', route: route.name, user: request.viewer?.name };
  return write(services.log, entry).bind(() => dispatch(services, request, route));
}
