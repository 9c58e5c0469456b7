interface Process {
  getBuiltinModule?(name: string): unknown;
  on?(event: 'beforeExit', listener: () => void): unknown;
  off?(event: 'beforeExit', listener: () => void): unknown;
}

/** Uses Node's `process` where there is one that works. In an Edge runtime its functions exist, and throw. */
export function withProcess<R>(use: (process: Process) => R): R | undefined {
  try {
    const { process } = globalThis as { process?: Process };
    return process && use(process);
  } catch {
    return undefined;
  }
}
