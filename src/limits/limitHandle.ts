/*
 * Waiting at a limit with callbacks, for the operators, which must work in virtual time.
 */
import type { DownstreamTokens } from '../cancellation/downstreamTokens';
import { type Gauge, monitor } from '../kernel/monitor';
import { WatchedCall } from '../kernel/watchedCall';
import type { Rule } from '../util/arguments';
import { bindToContext } from '../util/context';
import { share, shared } from '../util/shared';
import type { DemandOptions, Limit, LimitWaiter, StartWithPermit } from './limit';

interface RequestOptions extends DemandOptions {
  readonly watchedCall?: object | undefined;
  /** If this aborts before the grant, the request leaves the queue, and `reject` gets the reason. */
  readonly signal?: AbortSignal | undefined;
  readonly reject?: (reason: unknown) => void;
}

/**
 * How an operator asks a limit for a permit. Other copies of the library use this too. The first release calls it
 * without options, and its own requests have neither `kind` nor `checkTerms`.
 */
export interface LimitHandle {
  /** Calls `start` when the request is granted. Returns a function that withdraws the request. */
  (start: StartWithPermit, options?: RequestOptions): () => void;
  readonly kind?: 'Semaphore' | 'RateLimiter';
  /**
   * Throws unless these are options that the limit takes. A caller that passes a `reject` with its requests sets
   * `takesSignal`. The limits of earlier releases ignore that, and so refuse a signal that they would not listen to.
   */
  readonly checkTerms?: (caller: string, options: object, takesSignal?: boolean) => void;
}

export function createHandle<A>(
  limit: Limit<A>,
  members: Required<Pick<LimitHandle, 'kind' | 'checkTerms'>>,
): LimitHandle {
  const handle = (start: StartWithPermit, options: RequestOptions = {}): (() => void) => {
    const { priority = 0, watchedCall, signal, reject } = options;
    const waiter: LimitWaiter<A> = {
      amount: limit.amountOf(options),
      priority,
      method: 'operator',
      signal,
      reject,
      watchedCall: watchedCall instanceof WatchedCall ? watchedCall : undefined,
      grant: () => limit.startOperator(waiter, start, options),
    };
    if (!signal?.aborted && limit.tryTake(waiter)) {
      waiter.grant();
    } else {
      limit.enqueue(waiter);
    }
    return () => limit.queue.withdraw(waiter);
  };
  return Object.assign(handle, members);
}

export function shareHandle(owner: object, handle: LimitHandle): void {
  share(owner, 'permit', handle);
}

export function handleOf(limit: unknown): LimitHandle | undefined {
  return shared(limit, 'permit') as LimitHandle | undefined;
}

export const LIMIT: Rule = { allowed: 'a Semaphore or a RateLimiter', test: (limit) => handleOf(limit) !== undefined };

/**
 * Calls `start` with a permit. After a wait, `start` runs in the async context of this call. It does not run if a token
 * further down the pipe has been cancelled meanwhile.
 */
function startWithPermit(
  handle: LimitHandle,
  options: RequestOptions,
  tokens: DownstreamTokens,
  start: StartWithPermit,
): () => void {
  let isGranted = false;
  let inContext: ((action: () => void) => void) | undefined;
  const withdraw = handle((permit, onResult) => {
    isGranted = true;
    if (inContext) {
      inContext(() => (tokens.isAnyCancelled ? permit.release() : start(permit, onResult)));
    } else {
      start(permit, onResult);
    }
  }, options);
  if (!isGranted) {
    inContext = bindToContext((action) => action());
  }
  return withdraw;
}

/** `startWithPermit`, for a stage. While the stage is measured, its requests count as its own. */
export function startWithPermitFor(gauge: Gauge | undefined): typeof startWithPermit {
  return monitor?.gauges?.actingFor(gauge, startWithPermit) ?? startWithPermit;
}
