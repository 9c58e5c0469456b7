/*
 * The ESM, CJS and CDN builds can meet in one process, and then share no classes and no module state. What they
 * must agree on is kept under global symbols. Other releases read it too, so its shape never changes.
 */
type SharedName = 'error' | 'channel' | 'permit';

/** Stores `value` where every copy of the library finds it, and where a user's loop or spread does not. */
export function share(owner: object, name: SharedName, value: unknown): void {
  Object.defineProperty(owner, Symbol.for(`rxjs-sluice.${name}`), { value });
}

export function shared(owner: unknown, name: SharedName): unknown {
  return (owner as Record<symbol, unknown> | undefined)?.[Symbol.for(`rxjs-sluice.${name}`)];
}
