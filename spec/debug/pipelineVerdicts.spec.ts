// Which pipelines get a verdict, in what order, and for what time.
import * as rx from 'rxjs';
import * as sluice from 'rxjs-sluice';
import { concurrentMap, flow, safeCollect } from 'rxjs-sluice';
import { runAsync } from '../../marbles/support/marble';
import { measure } from '../support/figures';
import { later, record, upTo } from '../support/helpers';
import { wait } from '../support/virtualTime';

const taking = (ms: number) => (value) => later(ms, value);
const summary = (verdicts: sluice.Bottleneck[]) => verdicts.map(({ cause, row }) => `${cause} ${row.name}`);

/** Runs what `start` returns for a second. */
async function verdictsOn(start: () => rx.Observable<unknown>[]) {
  let verdicts: sluice.Bottleneck[] = [];
  await runAsync(async () => {
    const { bottlenecks } = measure();
    const seen = start().map((each) => record(each));
    await wait(1000);
    verdicts = bottlenecks();
    seen.forEach(({ unsubscribe }) => unsubscribe());
  });
  return verdicts;
}

const endless = () => flow(upTo(10_000));

it.each<[string, () => rx.Observable<unknown>[], string[]]>([
  [
    'nothing that has run',
    () => (endless().pipe(sluice.buffered()), new sluice.Semaphore(1), new sluice.Channel(), []),
    [],
  ],
  [
    'a quiet consumer before a saturated map elsewhere',
    () => [
      flow(new sluice.Channel()).pipe(sluice.buffered()),
      rx.interval(20).pipe(sluice.concurrentMapOrdered(taking(10), 1)),
      flow(upTo(10_000)).pipe(concurrentMap(taking(10), 1)),
    ],
    ['busy concurrentMap', 'source concurrentMapOrdered', 'source flow'],
  ],
  [
    'two readers of one shared flow',
    (shared = endless().pipe(rx.share())) => [
      rx.merge(shared.pipe(concurrentMap(taking(5), 1)), shared.pipe(sluice.concurrentMapOrdered(taking(10), 1))),
    ],
    ['busy concurrentMapOrdered'],
  ],
  [
    'two pipelines that share a semaphore',
    (permit = sluice.withPermit(new sluice.Semaphore(1))) => [
      flow(upTo(999)).pipe(concurrentMap((value) => later(5, value).pipe(permit), 2)),
      flow(upTo(999)).pipe(concurrentMap((value) => later(5, value).pipe(permit), 2)),
    ],
    ['busy Semaphore', 'busy Semaphore'],
  ],
  [
    'a daily quota that nobody waits for',
    (permit = sluice.withPermit(new sluice.RateLimiter({ limit: 10_000, per: 86_400_000 }))) => [
      endless().pipe(concurrentMap((value) => later(5, value).pipe(permit), 2)),
    ],
    ['busy concurrentMap'],
  ],
  [
    'a pipe that feeds its own channel',
    (channel = new sluice.Channel<number>({ capacity: 9 })) => (
      upTo(5).forEach((each) => channel.trySend(each)),
      [channel.pipe(concurrentMap(taking(10), 1), sluice.sendTo<any>(channel))]
    ),
    ['busy concurrentMap'],
  ],
  [
    'a pipe for each request',
    () => [
      rx
        .interval(7)
        .pipe(
          rx.mergeMap(() =>
            flow(upTo(5)).pipe(concurrentMap(taking(1), 1), sluice.concurrentMapOrdered(taking(10), 1)),
          ),
        ),
    ],
    ['busy concurrentMapOrdered'],
  ],
  [
    'a slow stock operator, while it runs',
    () => [
      endless().pipe(
        concurrentMap(taking(1), 1),
        sluice.takeUntilCancelled(rx.NEVER),
        rx.concatMap(taking(10)),
        sluice.buffered(),
      ),
    ],
    ['shared concurrentMap'],
  ],
  [
    'a stock operator that keeps up',
    () => [endless().pipe(concurrentMap(taking(5), 1), rx.delay(20), sluice.buffered())],
    ['busy concurrentMap'],
  ],
  [
    'a filter',
    () => [
      endless().pipe(
        concurrentMap(taking(5), 1),
        rx.filter((value) => value % 9 === 0),
        sluice.buffered(),
      ),
    ],
    ['busy concurrentMap'],
  ],
  [
    'a saturated map behind a stock operator',
    () => [flow(upTo(999)).pipe(rx.delay(1), concurrentMap(taking(10), 1))],
    ['busy concurrentMap'],
  ],
  [
    'a pipe into a channel that another pipe reads',
    (channel = new sluice.Channel<number>()) => [
      channel.pipe(concurrentMap(taking(10), 1)),
      endless().pipe(sluice.concurrentMapOrdered(taking(5), 1), sluice.sendTo<any>(channel)),
    ],
    ['busy concurrentMap'],
  ],
  ['a run of no time', () => [flow([1]).pipe(sluice.buffered())], ['shared flow']],
])('with %s', async (_, start, expected) => {
  expect(summary(await verdictsOn(start))).toEqual(expected);
});

it('names the place and the share, and gives the row as read() does', async () => {
  const [{ row, message }] = await verdictsOn(() => [endless().pipe(concurrentMap(taking(10), 1))]);
  expect(row).toMatchObject({ busyMs: 1000, openMs: 1000, subscriptions: 1, location: expect.stringMatching(/:\d+$/) });
  expect(message).toBe(
    `concurrentMap at ${row.location} is the bottleneck: it was busy for 100% of the time. ` +
      'Raise its concurrency, or give it chunks in place of single values.',
  );
});

describe('since', () => {
  it('leaves out what was slow earlier, and a pipeline that had ended', () =>
    runAsync(async () => {
      const { read, bottlenecks, stop } = measure();
      await safeCollect(flow([1]), taking(1));
      let [taskMs, sinkMs] = [10, 1];
      const results = endless().pipe(concurrentMap((value) => later(taskMs, value), 1));
      const done = safeCollect(results, (value) => later(sinkMs, value), { until: rx.timer(1200) });
      await wait(900);
      const earlier = read();
      [taskMs, sinkMs] = [1, 10];
      await wait(200);
      stop();
      await done;
      expect(summary(bottlenecks())).toEqual(['busy safeCollect', 'busy concurrentMap']);
      expect(summary(bottlenecks(earlier))).toEqual(['busy safeCollect']);
      expect(bottlenecks(JSON.parse(JSON.stringify(earlier)))).toEqual(bottlenecks(earlier));
      expect(bottlenecks(read())).toEqual([]);
    }));

  it.each<[string, (rows: sluice.StageFigures[]) => unknown, string]>([
    ['a time', () => 5000, 'since must be the array that an earlier read() has returned; got 5000'],
    ['null', () => null, 'since must be the array'],
    ['one row', ([row]) => row, 'since must be the array'],
    [
      'an array of other things',
      () => [null],
      'since[0] must be a row from an earlier read() of the same measureStages',
    ],
    ['a row of another table', ([row]) => [{ ...row, id: 'other' }], 'since[0] must be a row'],
    ['a later row', ([row]) => [{ ...row, emitted: 99 }], 'since[0] must be a row'],
    ['a row that lacks a time', ([row]) => [{ ...row, openMs: undefined }], 'since[0] must be a row'],
  ])('is refused if it is %s', (_, make, message) => {
    const { read, bottlenecks } = measure();
    record(flow([1]));
    expect(() => bottlenecks(make(read()) as any)).toThrow(TypeError);
    expect(() => bottlenecks(make(read()) as any)).toThrow(`bottlenecks: ${message}`);
  });
});

it('since may be sorted, but not cut short or of another measuring', () => {
  const [one, other] = [measure(), measure()];
  record(flow([1]).pipe(sluice.buffered()));
  expect(one.bottlenecks(one.read().reverse())).toEqual([]);
  for (const since of [other.read(), one.read().slice(0, 1), structuredClone(one.read()).slice(1)]) {
    expect(() => one.bottlenecks(since)).toThrow('since[0] must be a row');
  }
});

describe('a callback that moves the clock itself', () => {
  function verdictWith(build: (compute: (ms: number) => void, waiting: (ms: number) => any) => rx.Observable<unknown>) {
    const scheduler = new rx.VirtualTimeScheduler();
    const { bottlenecks } = measure({ scheduler });
    let computed = 0;
    scheduler.now = () => Math.max(scheduler.frame, computed);
    const compute = (ms: number) => (computed = scheduler.frame = scheduler.now() + ms);
    record(build(compute, (ms) => (value) => rx.timer(ms, scheduler).pipe(rx.map(() => value))));
    scheduler.flush();
    return bottlenecks()[0];
  }

  it('is blocking, and the stock operators after it are not', () => {
    const verdict = verdictWith((compute) =>
      flow(upTo(10)).pipe(
        concurrentMap((value) => (compute(15), [value])),
        rx.tap(() => compute(1)),
        sluice.concurrentMapOrdered((value) => (compute(2), [value])),
      ),
    );
    expect(verdict).toMatchObject({ cause: 'blocking', row: { name: 'concurrentMap', blockingMs: 150 } });
    expect(verdict.message).toMatch(/busy for 83% .* worker thread/);
  });

  it('is blocking if that is most of what the busiest stage does', () => {
    const verdict = verdictWith((compute, waiting) =>
      flow(upTo(10)).pipe(concurrentMap((value) => (compute(6), waiting(4)(value)), 1)),
    );
    expect(verdict.cause).toBe('blocking');
  });
});
