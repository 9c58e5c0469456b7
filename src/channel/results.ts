import type { Ending } from '../kernel/ending';

/**
 * What `trySend` did. Unless it was accepted, the value stays with the caller.
 *
 * @example
 * ```ts
 * import type { TrySendResult } from 'rxjs-sluice';
 *
 * const isWorthRetrying = (result: TrySendResult) => result.status === 'full';
 * ```
 */
export type TrySendResult =
  | { readonly status: 'accepted' }
  | { readonly status: 'full' }
  | { readonly status: 'closed'; readonly cause: unknown };

/**
 * What `receiveCatching` found. `cause` is `undefined` after a plain `close()`.
 *
 * @example
 * ```ts
 * import type { ReceiveResult } from 'rxjs-sluice';
 *
 * const orZero = (result: ReceiveResult<number>) => (result.status === 'value' ? result.value : 0);
 * ```
 */
export type ReceiveResult<T> =
  { readonly status: 'value'; readonly value: T } | { readonly status: 'closed'; readonly cause: unknown };

/**
 * What `tryReceive` found.
 *
 * @example
 * ```ts
 * import type { TryReceiveResult } from 'rxjs-sluice';
 *
 * const mayHaveMore = (result: TryReceiveResult<number>) => result.status !== 'closed';
 * ```
 */
export type TryReceiveResult<T> = ReceiveResult<T> | { readonly status: 'empty' };

// All calls return these same objects, so that sending allocates nothing. They are frozen, so that no caller can change
// them.
export const ACCEPTED: TrySendResult = /* @__PURE__ */ Object.freeze({ status: 'accepted' });
export const FULL: TrySendResult = /* @__PURE__ */ Object.freeze({ status: 'full' });

export function closedResult(ending: Ending): { status: 'closed'; cause: unknown } {
  return { status: 'closed', cause: ending.error };
}

export function valueResult<T>(value: T): { status: 'value'; value: T } {
  return { status: 'value', value };
}
