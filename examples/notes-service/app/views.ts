// How a note looks in a response.
import type { Note } from '../policy.js';
import type { Json } from './reply.js';

type Heading = Omit<Note, 'text'>;

export const readerView = ({ id, owner, readers }: Heading, text: string): Json => ({
  id,
  owner,
  sharedWith: readers.filter((name) => name !== owner),
  text,
});

export const strangerView = ({ id, owner }: Heading): Json => ({ id, owner });
