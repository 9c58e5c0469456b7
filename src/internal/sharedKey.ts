/**
 * The ESM, CJS and CDN builds can meet in one process, and then share no classes and no module state. What they
 * must agree on is kept under these global symbols. Other releases read them too, so their shapes never change.
 */
export function sharedKey(name: 'source' | 'error' | 'offer' | 'permit'): symbol {
  return Symbol.for(`rxjs-sluice.${name}`);
}

/** Stores `value` where every copy of the library finds it, and where a user's loop or spread does not. */
export function share(owner: object, key: symbol, value: unknown): void {
  Object.defineProperty(owner, key, { value });
}

export function shared(owner: unknown, key: symbol): unknown {
  return (owner as Record<symbol, unknown> | undefined)?.[key];
}
