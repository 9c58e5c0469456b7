import { defer, EMPTY, map, merge, of, retry, tap, throwError, timeout, TimeoutError } from 'rxjs';
import { concurrentMap, flow, fromAbortable, RateLimiter, withPermit } from 'rxjs-sluice';
import { retryAfterSeconds } from '../retryAfter.mjs';

class ThrottledError extends Error {}
const asksToWait = (status) => status === 429 || status === 503;

/**
 * Sends `callsPerSecond` in ten steps, each a little longer than a tenth of a second. The server counts calls as they
 * arrive, and the network bunches them. So a client that is exactly at the limit would be refused now and then.
 */
export function limiterFor(callsPerSecond) {
  return new RateLimiter({ limit: callsPerSecond / 10, per: 104 });
}

export function putTo(url) {
  return ({ account, sequence }) =>
    fromAbortable(async (signal) => {
      const response = await fetch(`${url}/${account}/${sequence}`, { method: 'PUT', signal });
      await response.arrayBuffer();
      const { status, headers } = response;
      return asksToWait(status) ? { status, retryAfter: retryAfterSeconds(headers) } : { status };
    });
}

/** Emits each record once it has landed. An account's records go one at a time, and accounts side by side. */
export function sync(records, put, limiter) {
  function checkAnswer({ status, retryAfter }, record) {
    // A PUT that has landed may be answered with 200, 201 or 204.
    if (status >= 200 && status < 300) return record;
    if (!asksToWait(status))
      throw new Error(`record ${record.sequence} of ${record.account} was refused with ${status}`);
    limiter.pauseFor(retryAfter * 1000);
    throw new ThrottledError('the server is still throttling');
  }
  const ifWorthRetrying = (error) =>
    error instanceof TimeoutError || error instanceof ThrottledError ? of(0) : throwError(() => error);

  function land(record) {
    // The timeout doubles each time that it strikes. If the machine is merely slow, a fixed one might never be met.
    let patience = 250;
    return defer(() => put(record).pipe(timeout(patience))).pipe(
      tap({ error: () => (patience = Math.min(2 * patience, 30_000)) }),
      map((answer) => checkAnswer(answer, record)),
      // After the timeout, so that waiting for the limiter does not count. Before retry, so that each attempt is charged.
      withPermit(limiter),
      retry({ count: 20, delay: ifWorthRetrying }),
    );
  }
  // The first calls have connections to open and arrive late, so the next ones keep their distance.
  const afterFirstCalls = defer(() => {
    limiter.pauseFor(300);
    return EMPTY;
  });
  const landed = flow(records).pipe(concurrentMap(land, { key: ({ account }) => account, concurrency: 32 }));
  return merge(landed, afterFirstCalls);
}

export function* generateRecords(accounts, each) {
  for (let sequence = 0; sequence < each; sequence++) {
    for (let account = 0; account < accounts; account++) yield { account: `account-${account}`, sequence };
  }
}
