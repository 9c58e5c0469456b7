import { readdirSync, rmSync, writeFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';

/**
 * Keeps other imports out of `folder` until this process ends. Each import leaves a file that names its process, and
 * only then looks for others. So of two that start together, both may refuse, but both never run.
 */
export function lockFolder(folder) {
  const ownFile = join(folder, `running-${process.pid}@${hostname()}`);
  writeFileSync(ownFile, '');
  process.on('exit', () => rmSync(ownFile, { force: true }));

  for (const name of readdirSync(folder)) {
    const file = join(folder, name);
    const [, pid, host] = /^running-(\d+)@(.*)$/.exec(name) ?? [];
    if (!pid || file === ownFile) continue;
    // A process on another host cannot be checked from here, so it counts as running.
    if (host !== hostname() || isRunning(Number(pid))) {
      throw new Error(`Process ${pid} on ${host} is importing into ${folder}. If it is not, delete ${file}`);
    }
    rmSync(file, { force: true });
  }
}

function isRunning(pid) {
  try {
    // Signal 0 is never delivered. It only asks whether the process exists.
    return process.kill(pid, 0);
  } catch (error) {
    return error.code !== 'ESRCH';
  }
}
