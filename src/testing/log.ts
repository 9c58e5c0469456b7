import type { SchedulerLike } from 'rxjs';

/**
 * What `log()` returns: a list of what happened, and when.
 *
 * @example
 * ```ts
 * import type { Log } from 'rxjs-sluice/testing';
 *
 * const valuesIn = (log: Log<string>) => log.entries.map(({ value }) => value);
 * ```
 */
export interface Log<T = unknown> {
  /** Notes the value at the current frame. You can pass this function on as a callback. */
  readonly add: (value: T) => void;
  readonly entries: readonly { readonly frame: number; readonly value: T }[];
}

export function createLog<T>(scheduler: SchedulerLike): Log<T> {
  const entries: { frame: number; value: T }[] = [];
  return { entries, add: (value) => void entries.push({ frame: scheduler.now(), value }) };
}
