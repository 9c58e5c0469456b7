/*
 * Waiting in a line with callbacks, for the operators, which must work in virtual time.
 */
import { WatchedCall } from '../backpressure/watchedCall';
import { bindToContext } from '../internal/context';
import { share, shared } from '../internal/shared';
import type { Line, Request } from './line';
import { createPermit, type Permit } from './permit';

type Grant = (permit: Permit) => void;

interface RequestTerms {
  readonly weight?: number | undefined;
  readonly priority?: number | undefined;
  readonly call?: object | undefined;
}

/** This crosses between copies of the library. The first release passes no terms, and has no members. */
export interface PermitRequest {
  /** Returns a function that withdraws. */
  (grant: Grant, terms?: RequestTerms): () => void;
  readonly kind?: 'Semaphore' | 'RateLimiter';
  /** Throws unless these are options that the limit takes. */
  readonly checkTerms?: (caller: string, options: object) => void;
}

export function sharePermits(
  limit: object,
  line: Line,
  members: Required<Pick<PermitRequest, 'kind' | 'checkTerms'>>,
): void {
  const joinLine = (grant: Grant, { weight = 1, priority = 0, call }: RequestTerms = {}): (() => void) => {
    const request: Request = {
      weight,
      priority,
      call: call instanceof WatchedCall ? call : undefined,
      grant: () => grant(createPermit(() => line.giveBack(request))),
    };
    line.request(request);
    return () => line.withdraw(request);
  };
  share(limit, 'permit', Object.assign(joinLine, members));
}

export function permitRequestOf(limit: unknown): PermitRequest | undefined {
  return shared(limit, 'permit') as PermitRequest | undefined;
}

/** Calls `start` with a permit. If it has to wait, it runs in the async context of this call, or not at all. */
export function startWithPermit(
  request: PermitRequest,
  terms: RequestTerms,
  isEndingSoon: () => boolean,
  start: Grant,
): () => void {
  let isGranted = false;
  let onPermit = start;
  const withdraw = request((permit) => {
    isGranted = true;
    onPermit(permit);
  }, terms);
  if (!isGranted) {
    onPermit = bindToContext((permit) => (isEndingSoon() ? permit.release() : start(permit)));
  }
  return withdraw;
}
