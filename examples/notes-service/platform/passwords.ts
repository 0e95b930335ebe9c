// Salted scrypt hashes, stored as `scrypt$salt$key`.
import { randomBytes, scrypt, timingSafeEqual } from 'node:crypto';

const derive = (password: string, salt: string): Promise<Buffer> =>
  new Promise((resolve, reject) => {
    scrypt(password, salt, 32, (error, key) => {
      if (error) reject(error);
      else resolve(key);
    });
  });

export async function hashPassword(password: string): Promise<string> {
  const salt = randomBytes(16).toString('hex');
  return `scrypt$${salt}$${(await derive(password, salt)).toString('hex')}`;
}

/** Text that is no hash, such as the empty one of an unknown user, matches no password. */
export async function verifyPassword(password: string, stored: string): Promise<boolean> {
  const [, salt, key] = /^scrypt\$([0-9a-f]{32})\$([0-9a-f]{64})$/.exec(stored) ?? [];
  if (salt === undefined || key === undefined) return false;
  return timingSafeEqual(await derive(password, salt), Buffer.from(key, 'hex'));
}
