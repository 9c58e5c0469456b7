// Which stages share a row, and what a row counts beside its times.
import * as rx from 'rxjs';
import * as sluice from 'rxjs-sluice';
import { Channel, concurrentMap, flow, RateLimiter, Semaphore, withPermit } from 'rxjs-sluice';
import { measure } from '../support/figures';
import { later, record, stuck, upTo } from '../support/helpers';
import { run } from '../support/virtualTime';

describe('stages at different places of one pipe', () => {
  const repeating = (times: number) => concurrentMap((value) => upTo(times).map(() => value));
  const twice = () => repeating(2);
  const shared = () => rx.share<any>();

  it.each<[string, () => rx.Observable<unknown>]>([
    ['one function makes them', () => rx.of(1).pipe(twice(), twice(), twice())],
    ['a loop makes them', () => upTo(3).reduce<rx.Observable<any>>((source) => source.pipe(twice()), rx.of(1))],
    ['they are one operator', (operator = twice()) => rx.of(1).pipe(operator, operator, operator)],
    [
      'a share is between them',
      () => upTo(3).reduce<rx.Observable<any>>((each) => each.pipe(twice(), shared()), rx.of(1)),
    ],
    ['they are on one line', (both = (each) => [each, each]) => rx.of(1).pipe(concurrentMap(both), concurrentMap(both), concurrentMap(both))], // prettier-ignore
  ])('have a row each, in the order of the pipe, when %s', (_, build) => {
    const { read } = measure();
    upTo(10).forEach(() => record(build()));
    const rows = read();
    expect(rows.map(({ emitted }) => emitted)).toEqual([20, 40, 80]);
    expect(new Set(rows.map(({ id }) => id)).size).toBe(3);
    expect(rows.map(({ location }) => location)).toEqual(Array(3).fill(expect.stringMatching(/rows\.spec\.ts:\d+$/)));
  });

  it('have a row each in the branches of a merge', () => {
    const { read } = measure();
    const branch = (times: number) => rx.of(1).pipe(concurrentMap(() => upTo(times)));
    record(rx.merge(branch(2), branch(3)).pipe(sluice.buffered()));
    expect(read().map(({ emitted }) => emitted)).toEqual([2, 3, 5]);
  });

  it('do not make rows without end in a recursion', () => {
    const { read } = measure();
    record(upTo(100).reduce<rx.Observable<any>>((source) => source.pipe(repeating(1)), rx.of(1)));
    expect(read().map(({ emitted }) => emitted)).toEqual([37, ...Array(63).fill(1)]);
  });

  it('keep their positions and their ids, from one reading and one measuring to the next', () => {
    const ids = upTo(2).map(() => {
      const { read, stop } = measure();
      const piped = rx.of(1).pipe(twice(), twice(), sluice.buffered());
      const early = read().map(({ id }) => id);
      record(piped);
      stop();
      expect(
        read()
          .map(({ id }) => id)
          .slice(0, 2),
      ).toEqual(early);
      return read().map(({ id }) => id);
    });
    expect([ids[0].length, ids[1]]).toEqual([3, ids[0]]);
  });
});

it('an id has no character that a label would refuse', () => {
  const { read } = measure();
  record(rx.of(1).pipe(concurrentMap(() => [1].values())), { hold: true });
  expect(read().map(({ id }) => id.replace(/\d+/g, 'N'))).toEqual([
    'concurrentMap:rows.spec.ts:N:N',
    'a_task_s_iterable:rows.spec.ts:N:N',
    'holdSource',
  ]);
});

it.each<[string, () => rx.OperatorFunction<number, unknown>, number]>([
  ['buffered, dropOldest', () => sluice.buffered({ capacity: 24, overflow: 'dropOldest' }), 475],
  ['buffered, dropLatest', () => sluice.buffered({ capacity: 24, overflow: 'dropLatest' }), 475],
  ['buffered, error', () => sluice.buffered({ capacity: 24, overflow: 'error' }), 1],
  ['buffered, suspend', () => sluice.buffered({ capacity: 24 }), 0],
  ['conflate', () => sluice.conflate(), 498],
  ['a channel', () => (source) => sluice.toChannel(source, { capacity: 24, overflow: 'dropOldest' }), 476],
  ['mapLatest of Observables', () => sluice.mapLatest(() => rx.NEVER), 499],
  ['mapLatest of promises', () => sluice.mapLatest(() => new Promise(rx.noop)), 499],
  ['mapLatest that finishes', () => sluice.mapLatest(() => rx.NEVER, { onNewer: 'finish' }), 498],
])('counts what is dropped by %s', (_, operator, dropped) => {
  const { read } = measure();
  record(rx.range(500).pipe(operator()), { hold: true });
  expect(read()[0].dropped).toBe(dropped);
});

it('a channel that was emptied between two measurings is empty, and not busy', () => {
  const scheduler = new rx.VirtualTimeScheduler();
  const first = measure({ scheduler });
  const channel = new Channel({ capacity: 2 });
  [1, 2].forEach((value) => channel.trySend(value));
  first.stop();
  upTo(2).forEach(() => channel.tryReceive());
  const { read } = measure({ scheduler });
  record(channel);
  scheduler.frame = 50;
  expect(read()).toMatchObject([{ waiting: 0, busyMs: 0 }]);
});

it('adds one teardown to a source, however many calls of holdSource hold it', () => {
  const { read } = measure();
  let teardowns = 0;
  const holding = (subscriber) => (value) => {
    const add = jest.spyOn(subscriber, 'add');
    upTo(100).forEach(() => sluice.holdSource());
    teardowns = add.mock.calls.length;
    return value;
  };
  const subscriber = new rx.Subscriber({
    next: (value) => holding(subscriber)(value),
    error: rx.noop,
    complete: rx.noop,
  });
  flow([1]).subscribe(subscriber);
  expect([teardowns, read()[1].running]).toEqual([1, 100]);
  subscriber.unsubscribe();
  expect(read()[1].running).toBe(0);
});

describe('busyMs over 100 ms', () => {
  const once = (operator: rx.OperatorFunction<number, unknown>, count = 1) => record(rx.range(count).pipe(operator));
  const limits = { requests: { limit: 10, per: 100 }, tokens: { limit: 100, per: 100 } };
  const forEver = (limit) => concurrentMap(() => rx.NEVER.pipe(withPermit(limit)), 4);

  it.each<[string, () => unknown, Record<string, number>]>([
    ['a map with one of four slots at work', () => once(stuck(4)), { concurrentMap: 25 }],
    ['a map without a limit', () => once(stuck(Infinity), 9), { concurrentMap: 0 }],
    [
      'a map that is held',
      () => record(rx.of(0, 99).pipe(concurrentMap((ms) => later(ms, ms), 2)), { hold: true }),
      { concurrentMap: 50 },
    ],
    [
      'a held map whose values wait for their key',
      () =>
        record(rx.of(0, 1, 1).pipe(concurrentMap((key) => (key ? rx.NEVER : [0]), { key: rx.identity })), {
          hold: true,
        }),
      { concurrentMap: 100 },
    ],
    ['tasks that wait at a semaphore', () => once(forEver(new Semaphore(1)), 9), { concurrentMap: 25, Semaphore: 100 }],
    ['a semaphore with room', () => once(forEver(new Semaphore(10)), 3), { concurrentMap: 75, Semaphore: 30 }],
    [
      'tasks whose inners are held',
      () =>
        record(rx.of(1).pipe(concurrentMap(() => flow(upTo(99)).pipe(sluice.takeUntilCancelled(rx.NEVER)), 2)), {
          hold: true,
        }),
      { concurrentMap: 0 },
    ],
    [
      'a rate, by weight',
      () => new RateLimiter({ limit: 10, per: 100 }).tryAcquire({ weight: 3 }),
      { RateLimiter: 30 },
    ],
    [
      'a rate that is used up for longer',
      () => new RateLimiter({ limit: 1, per: 900 }).tryAcquire(),
      { RateLimiter: 100 },
    ],
    [
      'the fullest of several rates',
      () => new RateLimiter({ limits }).tryAcquire({ weight: { tokens: 40 } }),
      { RateLimiter: 40 },
    ],
    [
      'a rate for each key',
      () => new RateLimiter({ limit: 1, per: 50, perKey: true }).tryAcquire({ key: 1 }),
      { RateLimiter: 0 },
    ],
    [
      'rateLimited, by weight',
      () => once(sluice.rateLimited({ limit: 10, per: 100 }, { weigh: () => 2 }), 3),
      { rateLimited: 60 },
    ],
    [
      'two rates from one place',
      () => [1, 4].map((weight) => new RateLimiter({ limit: 10, per: 100 }).tryAcquire({ weight })),
      { RateLimiter: 50 },
    ],
  ])('of %s', (_, start, expected) => {
    let rows: sluice.StageFigures[] = [];
    run(() => {
      const { read } = measure();
      start();
      rx.timer(100).subscribe(() => (rows = read()));
    });
    expect(Object.fromEntries(rows.map(({ name, busyMs }) => [name, busyMs]))).toMatchObject(expected);
  });
});

describe('fullMs over 100 ms', () => {
  it.each<[string, () => unknown, number]>([
    ['a channel with a sender that waits', () => new Channel().send(1), 100],
    ['a channel with room', () => new Channel({ capacity: 2 }).trySend(1), 0],
    [
      'mapLatest, while its task runs',
      () =>
        record(
          later(40, 0).pipe(
            sluice.mapLatest(() => later(30, 0)),
            rx.mergeWith(rx.NEVER),
          ),
        ),
      30,
    ],
    ['a map with a free slot', () => record(rx.of(1).pipe(stuck(2))), 0],
    ['a map in which a value waits', () => record(rx.of(1, 2).pipe(stuck(1))), 100],
  ])('of %s', (_, start, fullMs) => {
    let rows: sluice.StageFigures[] = [];
    run(() => {
      const { read } = measure();
      start();
      rx.timer(100).subscribe(() => (rows = read()));
    });
    expect(rows[0].fullMs).toBe(fullMs);
  });
});
