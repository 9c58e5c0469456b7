import { ignoreElements, map, tap, timer } from 'rxjs';
import { channelFlow } from 'rxjs-sluice';
import { run } from './support/marble';

describe('channelFlow', () => {
  it('merges its producers, and completes after the last', () => {
    run(({ cold, expectObservable, expectSubscriptions }) => {
      const slow = cold('-----a-|');
      const fast = cold('-b-c|');
      const merged = channelFlow(({ launch, trySend }) => {
        launch(() => slow.pipe(tap(trySend)));
        launch(() => fast.pipe(tap(trySend)));
      });
      expectObservable(merged)               .toBe('-b-c-a-|');
      expectSubscriptions(slow.subscriptions).toBe('^------!');
      expectSubscriptions(fast.subscriptions).toBe('^---!');
    });
  });

  it('cancels the others at a failure, which follows the values already sent', () => {
    run(({ busyFor, cold, expectObservable, expectSubscriptions }) => {
      const other   = cold('a-c---d|');
      const failing = cold('-b-#');
      const merged = channelFlow(({ launch, trySend }) => {
        launch(() => other.pipe(tap(trySend)));
        launch(() => failing.pipe(tap(trySend)));
      });
      expectObservable(merged.pipe(busyFor(4))).toBe('a---b---c---#');
      expectSubscriptions(other.subscriptions) .toBe('^--!');
    });
  });

  it('cancels its producers on unsubscription', () => {
    run(({ cold, expectObservable, expectSubscriptions }) => {
      const producer = cold('-a---b|');
      expectObservable(channelFlow(({ trySend }) => producer.pipe(tap(trySend))), '^--!').toBe('-a-');
      expectSubscriptions(producer.subscriptions).toBe('^--!');
    });
  });

  it('delivers the fast ones of twenty producers first', () => {
    run(({ expectObservable, flush }) => {
      const seen: number[] = [];
      const twenty = channelFlow<number>(({ launch, trySend }) => {
        for (let n = 0; n < 20; n++) launch(() => timer(n % 2 ? 1 : 9).pipe(map(() => trySend(n))));
      });
      expectObservable(twenty.pipe(tap((n) => seen.push(n)), ignoreElements())).toBe('9ms |');
      flush();
      expect(seen).toEqual([1, 3, 5, 7, 9, 11, 13, 15, 17, 19, 0, 2, 4, 6, 8, 10, 12, 14, 16, 18]);
    });
  });
});
