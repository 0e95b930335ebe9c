// The type of every handler's program.
import { Fac, LIO, type Dynamic, type Public } from 'typed-ifc';
import type { Reply } from './reply.js';

/** It may read the sender's and the viewer's data, but no hash, and may begin with public writes. */
export type Answer = LIO<'sender' | Dynamic, Fac<Reply>, Public>;

/** A reply that is the same for every observer. */
export const answer = (reply: Reply): LIO<Public, Fac<Reply>, string> => LIO.of(Fac.of(reply));
