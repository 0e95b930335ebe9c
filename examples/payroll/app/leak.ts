// This file does not compile, on purpose.
import { read, write } from 'typed-ifc';
import { log, staff } from '../policy.js';
import { total } from './total.js';

export default read(staff).bind((all) => write(log, `paid ${total(all)}`));
