import { asyncScheduler, take } from 'rxjs';
import { callbackFlow } from 'rxjs-sluice';
import { run } from './support/marble';

describe('callbackFlow', () => {
  it('stays open after its block returns, and stops a countdown timer once', () => {
    run(({ expectObservable, flush }, scheduler) => {
      const stoppedAt: number[] = [];
      const countdown = callbackFlow<string>(({ trySend }) => {
        const ticking = asyncScheduler.schedule(function (left) {
          trySend(`${left}`);
          this.schedule(left! - 1, 2);
        }, 2, 9);
        return () => {
          stoppedAt.push(scheduler.now());
          ticking.unsubscribe();
        };
      });
      expectObservable(countdown.pipe(take(3))).toBe('--9-8-(7|)');
      flush();
      expect(stoppedAt).toEqual([6]);
    });
  });

  it.each([
    ['completes', 'abc|---d', 'a---b---c---|'],
    ['fails',     'abc#---d', 'a---b---c---#'],
  ])('tears down at close, and %s after what a slow consumer has yet to take', (_, events, output) => {
    run(({ busyFor, cold, expectObservable, expectSubscriptions }) => {
      const callbacks = cold(events.replace(/[|#]/, 'z'));
      const cause = events.includes('#') ? 'error' : undefined;
      const wrapped = callbackFlow(({ trySend, close }) =>
        callbacks.subscribe((value) => (value === 'z' ? close(cause) : trySend(value))),
      );
      expectObservable(wrapped.pipe(busyFor(4))).toBe(output);
      expectSubscriptions(callbacks.subscriptions).toBe('^--!');
    });
  });
});
