// Sorting by `busyMs`, as a program of 0.4.0 does. The verdict itself is in verdicts.spec.ts.
import fc from 'fast-check';
import * as rx from 'rxjs';
import * as sluice from 'rxjs-sluice';
import { chunkedByTimeOrSize, concurrentMap, concurrentMapOrdered, flow } from 'rxjs-sluice';
import { holdsFor } from '../laws/properties/settings';
import { busiestOf, measure } from '../support/figures';
import { later, upTo } from '../support/helpers';
import { run } from '../support/virtualTime';

const COUNT = 200;
const rows = () => flow(upTo(COUNT));
const taking = (ms: number) => (value) => later(ms, value);

/** The figures when the program has ended, and the position of the busiest row. That is -1 if none has much. */
function outcomeOf(build: () => rx.Observable<unknown>) {
  let figures!: sluice.StageFigures[];
  let elapsed = 0;
  run(() => {
    const { read, stop } = measure();
    build().subscribe({ complete: () => (([figures, elapsed] = [read(), rx.asyncScheduler.now()]), stop()) });
  });
  const busiest = busiestOf(figures);
  return { figures, position: busiest.busyMs > 0.6 * elapsed ? figures.indexOf(busiest) : -1, elapsed };
}

// A row is a line, so each stage has a line of its own.
// prettier-ignore
it.each<[string, () => rx.Observable<unknown>, number, string | undefined]>([
  ['a slow map', () => rows().pipe(
    concurrentMap(taking(2), 4),
    concurrentMap(taking(40), 4),
    concurrentMap(taking(2), 4),
  ), 2, 'concurrentMap'],
  // They take 9, 10 and 9.5 ms for each value. The first has the longest tasks.
  ['three maps that are close in speed', () => rows().pipe(
    concurrentMap(taking(72), 8),
    concurrentMap(taking(20), 2),
    concurrentMap(taking(38), 4),
  ), 2, 'concurrentMap'],
  ['an ordered map with rare slow tasks', () => rows().pipe(
    concurrentMap(taking(4), 4),
    concurrentMapOrdered((value) => later(value % 20 ? 2 : 200, value), { concurrency: 4, readAhead: 4 }),
    concurrentMap(taking(8), 4),
  ), 2, 'concurrentMapOrdered'],
  ['rateLimited', () => rows().pipe(
    concurrentMap(taking(8), 4),
    sluice.rateLimited({ limit: 1, per: 10 }),
    concurrentMap(taking(8), 4),
  ), 2, 'rateLimited'],
  ['a limiter inside a task', (limiter = new sluice.RateLimiter({ limit: 1, per: 10 })) => rows().pipe(
    concurrentMap(taking(8), 4),
    concurrentMap((value) => later(2, value).pipe(sluice.withPermit(limiter)), 4),
  ), 0, 'RateLimiter'],
  ['a map before a chunker', () => rows().pipe(
    concurrentMap(taking(20), 2),
    chunkedByTimeOrSize({ maxSize: 10, maxWait: 1000 }),
    concurrentMap(taking(30), 1),
  ), 1, 'concurrentMap'],
  ['a map after a chunker', () => rows().pipe(
    concurrentMap(taking(4), 2),
    chunkedByTimeOrSize({ maxSize: 10, maxWait: 1000 }),
    concurrentMap(taking(100), 1),
  ), 3, 'concurrentMap'],
  ['a map behind buffered', () => rows().pipe(
    concurrentMap(taking(2), 2),
    sluice.buffered({ capacity: 50 }),
    concurrentMap(taking(10), 1),
  ), 3, 'concurrentMap'],
  ['a map behind conflate', () => rx.interval(2).pipe(
    rx.take(COUNT),
    concurrentMap(taking(1), 2),
    sluice.conflate(),
    concurrentMap(taking(10), 1),
  ), 2, 'concurrentMap'],
  ['one hot key', () => rows().pipe(
    concurrentMap(taking(8), 4),
    concurrentMap(taking(10), { concurrency: 16, key: (value) => (value % 10 ? 'hot' : value) }),
    concurrentMap(taking(8), 4),
  ), 2, 'concurrentMap'],
  ['a slow source', () => rx.interval(10).pipe(
    rx.take(COUNT),
    concurrentMap(taking(20), 4),
    chunkedByTimeOrSize({ maxSize: 10, maxWait: 1000 }),
    concurrentMap(taking(50), 1),
  ), -1, undefined],
  ['a map after a source that cannot be held', () => rx.interval(2).pipe(
    rx.take(COUNT),
    concurrentMap(taking(4), 4),
    concurrentMap(taking(20), 2),
  ), 1, 'concurrentMap'],
  ['a map behind a channel', (channel = new sluice.Channel({ capacity: 4 })) => rx.merge(
    rows().pipe(sluice.sendTo(channel), rx.finalize(() => channel.close())),
    channel.pipe(concurrentMap(taking(10), 1)),
  ), 3, 'concurrentMap'],
])('finds %s', (_, build, position, name) => {
  const outcome = outcomeOf(build);
  expect([outcome.position, outcome.figures[outcome.position]?.name]).toEqual([position, name]);
});

// prettier-ignore
it.each<[string, () => rx.Observable<unknown>]>([
  ['a map before conflate', () => rows().pipe(
    concurrentMap(taking(10), 1),
    sluice.conflate(),
    concurrentMap(taking(100), 1),
  )],
  ['a semaphore whose holders are held', (limit = new sluice.Semaphore(1)) => rows().pipe(
    concurrentMap((value) => flow(upTo(20)).pipe(rx.map(() => value), sluice.withPermit(limit)), 4),
    rx.take(COUNT),
    concurrentMap(taking(10), 1),
  )],
])('of the rows that are busy nearly all the time, it is the last in the pipe: %s', (_, build) => {
  const { figures, elapsed } = outcomeOf(build);
  const busy = figures.filter(({ busyMs }) => busyMs > 0.85 * elapsed);
  expect([busy.length, busy.at(-1)]).toEqual([2, figures.findLast(({ name }) => name === 'concurrentMap')]);
});

it('shows no busy row for a slow stock operator, and more emitted before it than after', () => {
  const build = () => rows().pipe(concurrentMap(taking(1), 4), rx.concatMap(taking(10)), sluice.buffered());
  const { position, figures, elapsed } = outcomeOf(build);
  expect([position, figures[1].heldMs, figures[1].busyMs < elapsed / 20]).toEqual([-1, 0, true]);
});

it('puts the slow stage first, though it emits in bursts and is held during each', () => {
  const { figures } = outcomeOf(() => {
    const slowest = rows().pipe(concurrentMap(taking(56), 4));
    return slowest.pipe(concurrentMap(taking(10), 1));
  });
  expect(figures.map(({ busyMs }) => busyMs)).toEqual([0, 2800, 2000]);
});

describe('in a chain', () => {
  type Maker = (msPerValue: number, n: number) => rx.MonoTypeOperatorFunction<any>;
  const makers: Record<string, Maker> = {
    map: (ms, n) => concurrentMap(taking(ms * n), n),
    ordered: (ms, n) => concurrentMapOrdered(taking(ms * n), n),
    keyed: (ms, n) => concurrentMap(taking(ms * n), { key: (value: number) => value % n, prefetch: 2 * n }),
    rate: (ms, n) => sluice.rateLimited({ limit: n, per: ms * n }),
  };
  const between: Record<string, () => rx.MonoTypeOperatorFunction<any>> = {
    nothing: () => rx.identity,
    share: rx.share,
    buffer: () => sluice.buffered({ capacity: 5 }),
    chunks: () => rx.pipe(chunkedByTimeOrSize({ maxSize: 2, maxWait: 50 }), rx.mergeAll()),
  };
  const links = fc.record({
    maker: fc.constantFrom(...Object.keys(makers)),
    after: fc.constantFrom(...Object.keys(between)),
    ms: fc.integer({ min: 1, max: 10 }),
    n: fc.integer({ min: 1, max: 4 }),
  });

  /** Makes the stage from a file of its own, so that it gets a row of its own. */
  const madeAt = (file: string, make: () => any) => {
    const original = Reflect.get(Error, 'prepareStackTrace');
    Error.prepareStackTrace = () => `Error\n    at library.js:1:1\n    at ${file}:1:1`;
    try {
      return make();
    } finally {
      Error.prepareStackTrace = original;
    }
  };

  it('it finds the stage that takes at least 1.6 times as long as any other', () =>
    holdsFor(fc.tuple(fc.array(links, { minLength: 2, maxLength: 5 }), fc.nat()), 60, ([chain, pick]) => {
      const slowest = pick % chain.length;
      const build = () =>
        chain.reduce((source, { maker, after, ms, n }, index) => {
          const stage = madeAt(`stage${index}`, () => makers[maker](index === slowest ? 16 : ms, n));
          return source.pipe(stage, between[after]());
        }, rows());
      const { figures, position } = outcomeOf(build);
      expect(figures[position].location).toBe(`stage${slowest}:1`);
    }));
});
