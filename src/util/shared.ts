/*
 * The ESM, CJS and script builds can meet in one process, where each has its own classes and module state. What they
 * must agree on is kept under global symbols. Earlier releases read those too, so what is there may only gain members.
 */
import { memberOf } from './examine';

type SharedName = 'error' | 'channel' | 'permit';

/** Stores `value` where every copy of the library finds it, and where a user's loop or spread does not. */
export function share(owner: object, name: SharedName, value: unknown): void {
  Object.defineProperty(owner, Symbol.for(`rxjs-sluice.${name}`), { value });
}

export function shared(owner: unknown, name: SharedName): unknown {
  return memberOf(owner, Symbol.for(`rxjs-sluice.${name}`));
}

/** The one object that all copies of the library share. It is made at first use, so that loading has no side effect. */
export function globalSlot(): object {
  const globals = globalThis as Record<symbol, object | undefined>;
  const key = Symbol.for('rxjs-sluice.source');
  globals[key] ??= {};
  return globals[key];
}

/** Raise this whenever anything in `sharedByBuilds` changes its shape or meaning. Older copies then keep their own. */
const STATE_VERSION = 1;

/** Returns a getter for module state that the ESM, CJS and script builds must have in common. */
export function sharedByBuilds<T>(name: string, create: () => T): () => T {
  let state: T | undefined;
  const find = (): T => {
    const slot = globalSlot() as Record<string, T>;
    const key = `${name}@${STATE_VERSION}`;
    if (!(key in slot)) {
      Object.defineProperty(slot, key, { value: create() });
    }
    state = slot[key];
    return state;
  };
  return () => state ?? find();
}
