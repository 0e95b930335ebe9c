import { read, write } from 'typed-ifc';
import { dynamicLog, dynamicStaff } from '../policy.js';
import { total } from './total.js';

export default read(dynamicStaff).bind((all) => write(dynamicLog, `paid ${total(all)}`));
