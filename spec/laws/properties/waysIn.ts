import fc from 'fast-check';
import * as rx from 'rxjs';
import { rateLimited, withPermit } from 'rxjs-sluice';
import { deferred } from '../../support/helpers';

/** The ways into a rate limiter. Each makes one call, and returns how to abort it and how to give it a result. */
export const ways = {
  run(limiter, options, onStart) {
    const [controller, result] = [new AbortController(), deferred<unknown>()];
    limiter.run(() => (onStart(), result.promise), { ...options, signal: controller.signal }).catch(rx.noop);
    return { abort: () => controller.abort(), finish: result.resolve };
  },
  acquire(limiter, { weight, priority, key }, onStart) {
    const controller = new AbortController();
    limiter.acquire({ weight, priority, key, signal: controller.signal }).then(onStart, rx.noop);
    return { abort: () => controller.abort() };
  },
  withPermit(limiter, options, onStart) {
    const result = new rx.Subject();
    const subscription = rx
      .defer(() => (onStart(), result))
      .pipe(withPermit(limiter, options))
      .subscribe();
    return { abort: () => subscription.unsubscribe(), finish: (value) => result.next(value) };
  },
  rateLimited(limiter, { weight, key }, onStart) {
    const limited = rateLimited(limiter, { weigh: () => weight, key: key === undefined ? undefined : () => key });
    const subscription = rx.of(0).pipe(limited).subscribe(onStart);
    return { abort: () => subscription.unsubscribe() };
  },
};

export const anyWay = fc.constantFrom(...Object.keys(ways));
