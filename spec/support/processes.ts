import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { promisify } from 'node:util';

export const root = join(__dirname, '../..');

/** Runs a command to its end, and returns what it printed. */
export async function output(command: string, args: string[], cwd = root) {
  return (await promisify(execFile)(command, args, { cwd, timeout: 280_000 })).stdout;
}

/** Starts a process that ends with `stop`, or by itself after two minutes. */
export function background(command: string, args: string[]) {
  const child = spawn(command, args, { cwd: root, timeout: 120_000, stdio: ['ignore', 'pipe', 'pipe'] });
  const exited = once(child, 'close');
  let errors = '';
  child.stderr.on('data', (data) => (errors += data));
  child.stdout.resume();
  return {
    pid: child.pid,
    exited,
    errors: () => errors,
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
