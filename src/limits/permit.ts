/**
 * One of a semaphore's permits. Where the runtime has `Symbol.dispose`, `using` releases it.
 *
 * @example
 * ```ts
 * import type { Permit } from 'rxjs-sluice';
 *
 * const releaseAfter = (work: Promise<void>, permit: Permit) => work.finally(permit.release);
 * ```
 */
export interface Permit extends Record<
  SymbolConstructor extends { readonly dispose: infer Key extends symbol } ? Key : never,
  () => void
> {
  /** Gives the permit back. Further calls do nothing. */
  readonly release: () => void;
}

export function createPermit(giveBack: () => void): Permit {
  let isHeld = true;
  const release = (): void => {
    if (isHeld) {
      isHeld = false;
      giveBack();
    }
  };
  const { dispose } = Symbol as { dispose?: symbol };
  const permit: object = dispose ? { release, [dispose]: release } : { release };
  return permit as Permit;
}
