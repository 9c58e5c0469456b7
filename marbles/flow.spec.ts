import { asyncScheduler, ignoreElements, map, take, tap, timer } from 'rxjs';
import { callbackFlow, channelFlow, flow } from 'rxjs-sluice';
import { busyFor } from '../spec/support/helpers';
import { run } from './support/marble';

describe('flow', () => {
  it('pulls only while it is not held, and completes only then', () => {
    run(({ expectObservable, flush }, scheduler) => {
      const pulls: number[] = [];
      const letters = flow(function* () {
        for (const letter of 'abc') {
          pulls.push(scheduler.now());
          yield letter;
        }
      });
      expectObservable(letters.pipe(busyFor(3))).toBe('a--b--c--|');
      flush();
      expect(pulls).toEqual([0, 3, 6]);
    });
  });

  it('waits for the last of several holds', () => {
    run(({ expectObservable }) => {
      expectObservable(flow('ab').pipe(busyFor(1), busyFor(4), busyFor(2))).toBe('a---b---|');
    });
  });

  it('completes at once when empty', () => {
    run(({ expectObservable }) => expectObservable(flow([])).toBe('|'));
  });

  it('keeps an error behind a hold', () => {
    run(({ expectObservable }) => {
      const failing = flow(function* () {
        yield 'a';
        throw 'error';
      });
      expectObservable(failing.pipe(busyFor(3))).toBe('a--#');
    });
  });

  it('closes its input when it is unsubscribed while held', () => {
    run(({ expectObservable, flush }, scheduler) => {
      let closedAt;
      const letters = flow(function* () {
        try {
          yield* 'abc';
        } finally {
          closedAt = scheduler.now();
        }
      });
      expectObservable(letters.pipe(busyFor(3)), '^---!').toBe('a--b');
      flush();
      expect(closedAt).toBe(4);
    });
  });
});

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
    run(({ cold, expectObservable, expectSubscriptions }) => {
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
    run(({ cold, expectObservable, expectSubscriptions }) => {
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
