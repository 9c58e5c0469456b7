import type { ObservableInput } from 'rxjs';
import { type CancellationToken, TOKEN } from '../cancellation/token';
import { asHook } from '../kernel/currentSource';
import type { Origin } from '../kernel/monitor';
import {
  BOOLEAN,
  check,
  checkNeedsKey,
  checkOptions,
  COUNT_FROM_ONE,
  COUNT_FROM_ZERO,
  FUNCTION,
  type Rule,
} from '../util/arguments';
import type { ConcurrentMapOrderedOptions, ExpandOptions, Progress } from './concurrentMap';
import type { Project } from './project';

/** The arguments of a concurrent map, checked and with their defaults filled in. */
export interface PoolSettings<T, R> {
  readonly origin: Origin;
  readonly project: Project<T, ObservableInput<R>>;
  readonly concurrency: number;
  /** A group loses values while it waits, so only a limit that the user has stated may make one wait. */
  readonly concurrencyIsDefault: boolean;
  readonly readAhead: number;
  readonly prefetch: number;
  readonly key: ((value: T) => unknown) | undefined;
  readonly concurrencyPerKey: number;
  readonly expand: ((result: R) => Iterable<T>) | undefined;
  readonly finishOn: CancellationToken | undefined;
  readonly onProgress: ((progress: Progress) => void) | undefined;
  readonly failFast: boolean;
  readonly awaitCancelled: boolean;
  readonly onUndelivered: (value: T) => void;
}

const OPTIONS = {
  concurrency: COUNT_FROM_ONE,
  prefetch: COUNT_FROM_ZERO,
  key: FUNCTION,
  failFast: BOOLEAN,
  awaitCancelled: BOOLEAN,
  onUndelivered: FUNCTION,
  concurrencyPerKey: COUNT_FROM_ONE,
  finishOn: TOKEN,
  onProgress: FUNCTION,
};
export const UNORDERED_OPTIONS = /* @__PURE__ */ Object.assign({}, OPTIONS, { expand: FUNCTION });
export const ORDERED_OPTIONS = /* @__PURE__ */ Object.assign({}, OPTIONS, { readAhead: COUNT_FROM_ZERO });

function defaultPrefetchWithKey(concurrency: number, concurrencyPerKey: number): number {
  return concurrency === Infinity ? 10_000 : 16 * concurrency * Math.min(concurrencyPerKey, concurrency);
}

export function poolSettings<T>(
  origin: Origin,
  project: Project<T, ObservableInput<unknown>>,
  given: number | (ConcurrentMapOrderedOptions<T> & ExpandOptions<T, never>),
  rules: Record<string, Rule>,
): PoolSettings<T, unknown> {
  const options = typeof given === 'object' ? given : { concurrency: given };
  check(origin.name, 'project', project, FUNCTION);
  checkOptions<object>(origin.name, options, rules);
  checkNeedsKey(origin.name, options, 'concurrencyPerKey');
  const { concurrency = 16, concurrencyPerKey = 1, key } = options;
  return {
    origin,
    project,
    concurrency,
    concurrencyIsDefault: options.concurrency === undefined,
    readAhead: options.readAhead ?? 16 * concurrency,
    prefetch: options.prefetch ?? (key ? defaultPrefetchWithKey(concurrency, concurrencyPerKey) : 1),
    key,
    concurrencyPerKey,
    expand: options.expand as ((result: unknown) => Iterable<T>) | undefined,
    finishOn: options.finishOn,
    onProgress: options.onProgress,
    failFast: options.failFast ?? false,
    awaitCancelled: options.awaitCancelled ?? false,
    onUndelivered: asHook(options.onUndelivered),
  };
}
