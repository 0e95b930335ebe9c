// PGlite takes no lock, and two processes on one folder would each overwrite the other's pages.
import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';

const hasCode = (error: unknown, code: string): boolean =>
  error instanceof Error && 'code' in error && error.code === code;

function isAnotherProcess(pid: number): boolean {
  // A restarted container gives this process the id that its predecessor had.
  if (!(pid > 0) || pid === process.pid) return false;
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return hasCode(error, 'EPERM');
  }
}

/** Makes a folder, and claims it until the process exits. The claim of a dead process is taken over. */
export function lockFolder(folder: string): string {
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  const file = path.join(folder, 'notes-service.pid');
  try {
    writeFileSync(file, String(process.pid), { flag: 'wx' });
  } catch (error) {
    if (!hasCode(error, 'EEXIST')) throw error;
    const holder = Number(readFileSync(file, 'utf8'));
    if (isAnotherProcess(holder)) {
      throw new Error(`process ${holder} holds ${file}: stop it, or set DATA_DIR or DATABASE_URL`, {
        cause: error,
      });
    }
    writeFileSync(file, String(process.pid));
  }
  process.on('exit', () => {
    rmSync(file, { force: true });
  });
  return folder;
}
