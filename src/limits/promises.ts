/*
 * Waiting in a line with promises. What follows a promise runs in its caller's async context by itself.
 */
import { identity } from 'rxjs';
import { asWorkOf, type WatchedCall } from '../backpressure/watchedCall';
import { reasonOf } from '../task/abort';
import type { Claim, Line, Request } from './line';

export interface Terms {
  readonly signal?: AbortSignal | undefined;
  readonly weight?: number | undefined;
  readonly priority?: number | undefined;
}

/** Resolves to what `outcome` makes of the claim that has been granted. */
export function waitInLine<R>(
  line: Line,
  terms: Terms,
  call: WatchedCall | undefined,
  outcome: (claim: Claim) => R,
): Promise<R> {
  const { signal, weight = 1, priority = 0 } = terms;
  return new Promise((resolve, reject) => {
    const request: Request = { weight, priority, call, signal, reject, grant: () => resolve(outcome(request)) };
    line.request(request);
  });
}

export function runInTurn<R>(
  line: Line,
  work: () => R | PromiseLike<R>,
  terms: Terms,
  call: WatchedCall | undefined,
): Promise<R> {
  const { signal } = terms;
  return waitInLine(line, terms, call, identity).then(async (claim) => {
    try {
      return await (signal?.aborted ? Promise.reject(reasonOf(signal)) : asWorkOf(call, work));
    } finally {
      line.giveBack(claim);
    }
  });
}
