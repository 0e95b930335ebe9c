// Writing and reading notes. Nothing here checks who may read a row: the query selects, and the
// monitor refuses what it should not have selected.
import { call, Labeled, unlabel, type Dynamic } from 'typed-ifc';
import type { Note, Request, Services, Viewer } from '../policy.js';
import { answer, type Answer } from './answer.js';
import { NO_NOTE, noSuchUsers, type Json } from './reply.js';
import { checkBefore, checkId, checkSharedWith, checkText } from './validate.js';
import { readerView } from './views.js';

export const labeledView = (note: Note): Labeled<Dynamic, Json> =>
  note.text.map((text) => readerView(note, text));

export function addNote(services: Services, viewer: Viewer, request: Request): Answer {
  const sharedWith = checkSharedWith(request.body);
  if (!sharedWith.ok) return answer(sharedWith.reply);
  return call(services.unknownUsers, sharedWith.value).bind((unknown) => {
    if (unknown.length > 0) return answer(noSuchUsers(unknown));
    return unlabel(viewer.draft.map(checkText)).bind((text) => {
      if (!text.ok) return answer(text.reply);
      return call(viewer.addNote, { text: text.value, sharedWith: sharedWith.value }).bind((id) =>
        answer({ status: 201, body: { id } }),
      );
    });
  });
}

export function getNote(services: Services, viewer: Viewer, rawId: string): Answer {
  const id = checkId('id', rawId);
  if (!id.ok) return answer(id.reply);
  return call(services.findNotes, { select: 'one', id: id.value, reader: viewer.name }).bind(
    ([note]) =>
      note === undefined
        ? answer(NO_NOTE)
        : unlabel(labeledView(note)).bind((body) => answer({ status: 200, body })),
  );
}

export function listNotes(services: Services, viewer: Viewer, request: Request): Answer {
  const before = checkBefore(request.before);
  if (!before.ok) return answer(before.reply);
  return call(services.findNotes, { select: 'readable', before: before.value, reader: viewer.name })
    .bind((notes) => unlabel(Labeled.all(notes.map(labeledView))))
    .bind((notes) => answer({ status: 200, body: { notes } }));
}
