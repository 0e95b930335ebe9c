import path from 'node:path';
import { compilerErrors } from '../verdict/compiler.js';
import { listNotes, showUser } from './handlers.js';
import { data, sessionOf } from './policy.js';

const indented = (text: string): string => `${text.trimEnd().replace(/^/gm, '    ')}\n`;

await data.verify();
const ada = sessionOf('ada');

console.log('1. A handler replies with a whole row of users. The compiler says:');
console.log(indented(compilerErrors(path.join(import.meta.dirname, 'leak.ts')) ?? 'It compiles.'));

console.log('2. The fixed handler logs the row, and gives Ada her own address:');
console.log(indented(`reply: ${await showUser(ada, 'ada')}`));

console.log('3. Ada asks for Bo’s. The compiler cannot know whose it is, so the monitor steps in:');
console.log(indented(await showUser(ada, 'bo').catch(String)));

console.log(
  '4. `select * from notes` forgets its owner filter, and still gives each user only theirs:',
);
console.log(indented(`Ada: ${await listNotes(ada)}\nBo: ${await listNotes(sessionOf('bo'))}`));

await data.unscoped.destroy();
