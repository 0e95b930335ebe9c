// One listing of everybody's notes. It is built without knowing the viewer: each note is a facet.
import { call, Fac } from 'typed-ifc';
import type { Request, Services } from '../policy.js';
import { answer, type Answer } from './answer.js';
import { labeledView } from './notes.js';
import type { Reply } from './reply.js';
import { checkBefore } from './validate.js';
import { strangerView } from './views.js';

export function board(services: Services, request: Request): Answer {
  const before = checkBefore(request.before);
  if (!before.ok) return answer(before.reply);
  return call(services.findNotes, { select: 'all', before: before.value }).map((rows) => {
    const views = rows.map((note) => Fac.fromLabeled(labeledView(note), strangerView(note)));
    return Fac.all(views).map((notes): Reply => ({ status: 200, body: { notes } }));
  });
}
