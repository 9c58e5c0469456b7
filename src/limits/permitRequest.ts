/*
 * Waiting at a limit with callbacks, for the operators, which must work in virtual time.
 */
import { bindToContext } from '../internal/context';
import { share, shared } from '../internal/shared';
import type { DownstreamTokens } from '../task/downstreamTokens';
import { WatchedCall } from '../task/watchedCall';
import type { Limit, PermitWaiter } from './limit';
import { createPermit, type Permit } from './permit';

type Grant = (permit: Permit) => void;

interface RequestOptions {
  readonly weight?: number | undefined;
  readonly priority?: number | undefined;
  readonly call?: object | undefined;
}

/** This crosses between copies of the library. The first release passes no options, and has no members. */
export interface PermitRequest {
  /** Returns a function that withdraws. */
  (grant: Grant, options?: RequestOptions): () => void;
  readonly kind?: 'Semaphore' | 'RateLimiter';
  /** Throws unless these are options that the limit takes. */
  readonly checkTerms?: (caller: string, options: object) => void;
}

export function sharePermits(
  owner: object,
  limit: Limit,
  members: Required<Pick<PermitRequest, 'kind' | 'checkTerms'>>,
): void {
  const request = (grant: Grant, { weight = 1, priority = 0, call }: RequestOptions = {}): (() => void) => {
    const waiter: PermitWaiter = {
      weight,
      priority,
      call: call instanceof WatchedCall ? call : undefined,
      grant: () => grant(createPermit(() => limit.giveBack(waiter))),
    };
    if (limit.tryTake(waiter)) {
      waiter.grant();
    } else {
      limit.enqueue(waiter);
    }
    return () => limit.withdraw(waiter);
  };
  share(owner, 'permit', Object.assign(request, members));
}

export function permitRequestOf(limit: unknown): PermitRequest | undefined {
  return shared(limit, 'permit') as PermitRequest | undefined;
}

/** Calls `start` with a permit. If it has to wait, it runs in the async context of this call, or not at all. */
export function startWithPermit(
  request: PermitRequest,
  options: RequestOptions,
  tokens: DownstreamTokens,
  start: Grant,
): () => void {
  let isGranted = false;
  let onPermit = start;
  const withdraw = request((permit) => {
    isGranted = true;
    onPermit(permit);
  }, options);
  if (!isGranted) {
    onPermit = bindToContext((permit) => (tokens.isAnyCancelled ? permit.release() : start(permit)));
  }
  return withdraw;
}
