import { checkOptions, expected, list, misuse } from '../runtime/plumbing/misuse.js';
import { typed } from '../runtime/plumbing/seal.js';
import { decode } from './decode.js';
import { encode } from './encode.js';
import { decrypt, encrypt, keyFrom } from './envelope.js';
import type { Key } from './envelope.js';

const KEY_BYTES = 32;
const LONGEST_PURPOSE = 200;

/** A copy, so that wiping or reusing the caller's array changes nothing. */
function checkedKey(key: unknown): Uint8Array {
  if (!ArrayBuffer.isView(key)) {
    expected("each key as 32 random bytes, such as Buffer.from(text, 'base64')", key);
  }
  if (key.byteLength !== KEY_BYTES) throw misuse(`a key must have 32 bytes, not ${key.byteLength}`);
  return new Uint8Array(key.buffer, key.byteOffset, KEY_BYTES).slice();
}

/**
 * Makes `seal`, which turns data with labeled values in it into text that is safe in any cache,
 * queue or cookie, and `unseal`, which gives it back with its labels. Ordinary code may use both.
 * The first of the 32-byte `keys` seals, and any of them unseals. Text opens only for the `purpose`
 * that it was sealed for. `T` is taken on trust, but each value keeps its true label.
 * @example
 * const keys = [crypto.getRandomValues(new Uint8Array(32))];
 * const { seal, unseal } = sealer<{ salary: Labeled<'hr', number> }>({ keys, purpose: 'cache' });
 * const { salary } = await unseal(await seal({ salary: label(tag('hr'), 5200) }));
 */
export function sealer<T = unknown>(options: {
  readonly keys: readonly Uint8Array[];
  readonly purpose: string;
}): {
  readonly seal: (value: T) => Promise<string>;
  readonly unseal: (text: string) => Promise<T>;
} {
  checkOptions(options, ['keys', 'purpose']);
  const { purpose } = options;
  const [newest, ...older] = list(options.keys, checkedKey);
  if (!newest) throw misuse('keys must hold at least one key, with the newest first');
  if (typeof purpose !== 'string' || purpose === '' || purpose.length > LONGEST_PURPOSE) {
    throw misuse("purpose must be a string of 1 to 200 characters, such as 'cache'");
  }

  let keys: Promise<[Key, ...Key[]]> | undefined;
  const keyring = (): Promise<[Key, ...Key[]]> =>
    (keys ??= Promise.all([keyFrom(newest), ...older.map(keyFrom)]));

  return {
    async seal(value) {
      // Before the first wait, so that a later change to the value changes nothing.
      const plaintext = encode(value);
      return encrypt(plaintext, (await keyring())[0], purpose);
    },
    async unseal(text) {
      if (typeof text !== 'string') expected('the text from seal', text);
      return typed(decode(await decrypt(text, await keyring(), purpose)));
    },
  };
}
