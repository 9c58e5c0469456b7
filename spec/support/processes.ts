import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { promisify } from 'node:util';

export const root = join(__dirname, '../..');

/** What `node --import` needs in order to run TypeScript. */
export const TSX = './extras/node_modules/tsx/dist/loader.mjs';

/** When a process counts as hung. This is no test of speed, so it leaves room for a machine that is very busy. */
export const HANG_AFTER = 280_000;

/** Runs a command to its end, and returns what it printed. */
export async function output(command: string, args: string[], cwd = root) {
  return (await promisify(execFile)(command, args, { cwd, timeout: HANG_AFTER })).stdout;
}

/** Starts a process that ends with `stop`, or by itself if it hangs. */
export function background(command: string, args: string[]) {
  const child = spawn(command, args, { cwd: root, timeout: HANG_AFTER, stdio: ['ignore', 'pipe', 'pipe'] });
  const exited = once(child, 'close');
  let errors = '';
  child.stderr.on('data', (data) => (errors += data));
  let printed = '';
  child.stdout.on('data', (data) => (printed += data));
  return {
    pid: child.pid,
    exited,
    errors: () => errors,
    text: () => printed,
    warned: () => once(child.stderr, 'data'),
    stop: (signal: NodeJS.Signals = 'SIGTERM') => (child.kill(signal), exited),
    printed: (pattern: RegExp) =>
      new Promise<string>((resolve, reject) => {
        let text = '';
        child.stdout.on('data', (data) => pattern.test((text += data)) && resolve(pattern.exec(text)![0]));
        exited.then(() => reject(new Error(`${command} ended after printing: ${text}${errors}`)), reject);
      }),
  };
}
