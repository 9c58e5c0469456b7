import * as rx from 'rxjs';
import {
  asyncScheduler,
  AsyncSubject,
  map,
  merge,
  NEVER,
  noop,
  of,
  pipe,
  range,
  share,
  Subject,
  take,
  tap,
} from 'rxjs';
import * as sluice from 'rxjs-sluice';
import {
  buffered,
  Channel,
  channelOver,
  chunkedByTimeOrSize,
  concurrentMap,
  concurrentMapOrdered,
  flow,
  holdSource,
  mapLatest,
  safeCollect,
  sendTo,
  takeUntilCancelled,
  timeSliced,
  toChannel,
} from 'rxjs-sluice';
import { counter, deliveringFrom, record, settle, thrower, upTo } from '../support/helpers';
import { takeUnhandled } from '../support/unhandled';

describe('holdSource', () => {
  it('counts holds, and each release only once', () => {
    const numbers = counter();
    const releases: (() => void)[] = [];
    numbers.source.subscribe(() => releases.push(holdSource(), holdSource()));
    releases[0]();
    releases[0]();
    expect(numbers.pulled).toBe(1);
    releases[1]();
    expect(numbers.pulled).toBe(2);
  });

  it('may be released within the same delivery, without recursion', () => {
    const numbers = counter();
    numbers.source.subscribe(() => holdSource()());
    expect(numbers.pulled).toBe(10_000);
  });

  it('does nothing outside a delivery', () => {
    const numbers = counter(3);
    const seen = record(numbers.source, { hold: true });
    const release = holdSource();
    seen.releaseToTheEnd();
    release();
    expect(seen.end).toBe('complete');
  });

  it('finds the outer source again after a nested delivery', () => {
    const outer = counter();
    record(outer.source.pipe(tap(() => flow([1]).subscribe())), { hold: true });
    expect(outer.pulled).toBe(1);
  });

  it('goes through one slot on globalThis, in a shape that other releases rely on', () => {
    record(flow([1]));
    const slot = globalThis[Symbol.for('rxjs-sluice.source')];
    const foreign = { hold: jest.fn(), release: jest.fn(), blocks: jest.fn(() => false) };
    const values = new Subject<number>();
    const full = record(values.pipe(concurrentMap(() => NEVER, 1)));
    deliveringFrom(foreign, () => upTo(5).forEach((value) => values.next(value)));
    full.unsubscribe();
    expect(Object.values(foreign).map(({ mock }) => mock.calls.length)).toEqual([1, 1, 1]);
    expect(slot).toEqual({ current: undefined });
  });
});

it('does not search upstream for feedback on behalf of a sink, which cannot have any', () => {
  const foreign = { hold: jest.fn(), release: jest.fn(), blocks: jest.fn() };
  deliveringFrom(foreign, holdSource)();
  expect(Object.values(foreign).map(({ mock }) => mock.calls.length)).toEqual([1, 1, 0]);
});

describe('a consumer that ends', () => {
  it('lets the other subscribers of a shared source go on', () => {
    const subject = new Subject<number>();
    const controller = new AbortController();
    const other = record(subject);
    safeCollect(subject, () => NEVER, { signal: controller.signal }).catch(noop);
    flow(upTo(5))
      .pipe(sendTo(channelOver(subject)))
      .subscribe();
    expect(other.values).toEqual([0]);
    controller.abort();
    expect(other.values).toEqual(upTo(5));
  });

  it('takes no hold on its way out', () => {
    const subject = new Subject<number>();
    const other = record(subject);
    record(subject.pipe(buffered({ capacity: 0 }), take(1)));
    flow(upTo(5)).subscribe(subject);
    expect(other.values).toEqual(upTo(5));
  });

  it('does not restart a stage by letting go of it in the middle of its delivery', () => {
    const numbers = counter();
    const actions = new Subject<void>();
    void safeCollect(numbers.source.pipe(buffered({ capacity: 1 }), take(2), share()), () => actions.pipe(take(1)));
    expect(numbers.pulled).toBe(2);
    actions.next();
    expect(numbers).toMatchObject({ pulled: 2, closed: true });
  });

  it('closes every branch before any of them lets go', () => {
    const numbers = counter();
    const stop = new Subject<void>();
    const shared = numbers.source.pipe(share());
    const branches = merge(shared.pipe(concurrentMap(() => NEVER, 1)), shared);
    record(branches.pipe(takeUntilCancelled(stop)));
    stop.next();
    expect(numbers).toMatchObject({ pulled: 2, closed: true });
  });
});

describe('values fed back into the pipe', () => {
  const stages = {
    'a chunk': () =>
      pipe(
        chunkedByTimeOrSize<number>({ maxSize: 1 }),
        map(([value]) => value),
      ),
    'a map': () => concurrentMapOrdered(async (value: number) => value, 1),
    'a buffer': () => buffered<number>({ capacity: 1 }),
    'a channel': () => (source) => toChannel(source, { capacity: 1 }),
  };
  const pairs = Object.keys(stages).flatMap((first) => Object.keys(stages).map((second) => [first, second]));

  it.each(pairs)('do not deadlock %s, then %s, then a third stage', async (first, second) => {
    const work = new Subject<number>();
    const crawl = (page: number) => page < 31 && [2 * page + 1, 2 * page + 2].forEach((link) => work.next(link));
    const seen = record(work.pipe(stages[first](), stages[second](), stages['a map']()), { onValue: crawl });
    work.next(0);
    await settle();
    expect(seen.values).toEqual(upTo(63));
  });

  it("do not deadlock a map whose task listens to the map's own output", () => {
    const echo = new Subject<number>();
    const seen = record(of(0).pipe(concurrentMapOrdered(() => echo)), {
      onValue: (value) => value === 0 && upTo(20).forEach((n) => echo.next(n + 1)),
    });
    echo.next(0);
    expect(seen.values).toEqual(upTo(21));
  });

  it('do not deadlock one of two stages that feed a channel', () => {
    const channel = new Channel<number>();
    const work = new Subject<number>();
    [new Subject<number>(), work].forEach((source) => source.pipe(sendTo(channel)).subscribe());
    const seen = record(channel, { onValue: (value) => value < 5 && work.next(value + 1) });
    channel.trySend(0);
    expect(seen.values).toEqual(upTo(6));
  });

  it('leave the real source held', async () => {
    const numbers = counter(500);
    const retries = new Subject<number>();
    let mostAhead = 0;
    const seen = record(merge(retries, numbers.source).pipe(stages['a chunk'](), stages['a map'](), take(550)), {
      onValue(value) {
        if (value >= 0) mostAhead = Math.max(mostAhead, numbers.pulled - value);
        if (value % 10 === 0) retries.next(-1);
      },
    });
    await settle();
    expect([seen.values.length, seen.end]).toEqual([550, 'complete']);
    expect(mostAhead).toBeLessThanOrEqual(4);
  });
});

describe('with real timers, faked', () => {
  beforeEach(() => jest.useFakeTimers());

  it('batches a burst of 2,250 as 1,000 and 1,000 now, and 250 after five minutes', () => {
    const seen = record(merge(range(0, 2250), NEVER).pipe(chunkedByTimeOrSize({ maxSize: 1000, maxWait: 300_000 })));
    const sizes = () => seen.values.map(({ length }) => length);
    jest.advanceTimersByTime(299_999);
    expect(sizes()).toEqual([1000, 1000]);
    jest.advanceTimersByTime(1);
    expect([sizes(), jest.getTimerCount()]).toEqual([[1000, 1000, 250], 0]);
  });

  it('has no chunk and no timer on a source that is silent for ten periods', () => {
    const seen = record(NEVER.pipe(chunkedByTimeOrSize({ maxWait: 100 })));
    expect(jest.getTimerCount()).toBe(0);
    jest.advanceTimersByTime(1000);
    expect([seen.values, jest.getTimerCount()]).toEqual([[], 0]);
  });

  it('sets no timer without maxWait', () => {
    record(merge(of(1), NEVER).pipe(chunkedByTimeOrSize({ maxSize: 2 })));
    expect(jest.getTimerCount()).toBe(0);
  });

  it('keeps a deadline when the wall clock jumps', () => {
    const seen = record(merge(of(1), NEVER).pipe(chunkedByTimeOrSize({ maxWait: 100 })));
    jest.setSystemTime(Date.now() - 60_000);
    jest.advanceTimersByTime(100);
    expect(seen.values).toEqual([[1]]);
  });

  it('sets one timer, not one for each value, when timeSliced cannot hold its source', () => {
    const schedule = jest.spyOn(asyncScheduler, 'schedule');
    record(range(0, 100).pipe(timeSliced(0)));
    expect(schedule).toHaveBeenCalledTimes(1);
    schedule.mockRestore();
  });

  it('stops an endless synchronous flow with timeSliced and a 50 ms abort timer', () => {
    const numbers = counter();
    const controller = new AbortController();
    setTimeout(() => controller.abort(), 50);
    const workOneMs = tap(() => jest.setSystemTime(Date.now() + 1));
    const seen = record(numbers.source.pipe(timeSliced(), workOneMs, takeUntilCancelled(controller.signal)));
    expect(numbers.pulled).toBe(10);
    jest.advanceTimersByTime(50);
    expect([seen.end, numbers.closed, jest.getTimerCount()]).toEqual(['complete', true, 0]);
    expect(numbers.pulled).toBeLessThan(1000);
  });
});

describe('buffered', () => {
  it('runs 64 values ahead by default, and gives them to onUndelivered on unsubscription', () => {
    const undelivered: number[] = [];
    const numbers = counter();
    record(numbers.source.pipe(buffered({ onUndelivered: (value) => undelivered.push(value) })), {
      hold: true,
    }).unsubscribe();
    expect([numbers.pulled, undelivered]).toEqual([65, upTo(65).slice(1)]);
  });

  it.each([
    ['dropOldest', [1, 2]],
    ['dropLatest', [2, 3]],
    ['error', [2]],
  ] as const)('gives onUndelivered what %s loses', (overflow, expected) => {
    const undelivered: number[] = [];
    const lossy = buffered<number>({ capacity: 1, overflow, onUndelivered: (value) => undelivered.push(value) });
    record(flow(upTo(4)).pipe(lossy), { hold: true }).releaseToTheEnd();
    expect(undelivered).toEqual(expected);
  });

  it('cuts the link with capacity Infinity, for tasks that wait on a later value of their source', () => {
    const endWith = (cut) => {
      const sawLast = new AsyncSubject<void>();
      const source = flow(upTo(3)).pipe(tap({ complete: () => sawLast.complete() }));
      return record(
        source.pipe(
          cut,
          concurrentMap(() => sawLast, 1),
        ),
      ).end;
    };
    expect([endWith(pipe()), endWith(buffered({ capacity: Infinity }))]).toEqual([undefined, 'complete']);
  });
});

it('mapLatest passes a slow consumer on to its task, not to its source', () => {
  const [outer, inner] = [counter(3), counter()];
  record(outer.source.pipe(mapLatest(() => inner.source)), { hold: true });
  expect([outer.pulled, inner.pulled]).toEqual([3, 2]);
});

it('a Subscriber that throws is reported, and harms no source', async () => {
  const throwing = Object.assign(new rx.Subscription(), {
    next: thrower('next'),
    error() {},
    complete: thrower('complete'),
  });
  rx.of(1, 2).pipe(sluice.unheld()).subscribe(throwing);
  expect(await takeUnhandled()).toEqual(['next', 'next', 'complete']);
});

it('buffered keeps its source held while it is still over its capacity', () => {
  const numbers = counter();
  const seen = record(
    numbers.source.pipe(
      rx.mergeMap((n) => [n, n, n, n]),
      buffered({ capacity: 1 }),
    ),
    { hold: true },
  );
  seen.release();
  expect(numbers.pulled).toBe(1);
});

it('idleTimeout(Infinity) sets no timer', () => {
  jest.useFakeTimers();
  record(rx.NEVER.pipe(sluice.idleTimeout(Infinity)));
  expect(jest.getTimerCount()).toBe(0);
});
