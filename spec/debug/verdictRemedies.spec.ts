// Each verdict is provoked, and its remedy is then followed. The pipeline must finish at least a fifth sooner.
import * as rx from 'rxjs';
import * as sluice from 'rxjs-sluice';
import { Channel, concurrentMap, concurrentMapOrdered, flow, RateLimiter, safeCollect, Semaphore } from 'rxjs-sluice';
import { runAsync } from '../../marbles/support/marble';
import { measure } from '../support/figures';
import { busyFor, later, upTo } from '../support/helpers';
import { wait } from '../support/virtualTime';

const COUNT = 60;
const rows = () => flow(upTo(COUNT));
const taking = (ms: number) => (value) => later(ms, value);
const drain = (source: rx.Observable<unknown>) => safeCollect(source, rx.noop);

/** A program is given whether the remedy has been followed. */
type Program = (isFixed: boolean) => Promise<unknown>;

async function outcomeOf(program: Program, isFixed: boolean) {
  let outcome!: { ms: number; verdicts: sluice.Bottleneck[] };
  await runAsync(async () => {
    const { bottlenecks, stop } = measure();
    await program(isFixed);
    stop();
    outcome = { ms: rx.asyncScheduler.now(), verdicts: bottlenecks() };
  });
  return outcome;
}

const slowSink =
  (consume: (source: rx.Observable<number>, ms: number) => Promise<unknown>): Program =>
  (isFixed) =>
    isFixed ? consume(rows().pipe(concurrentMap(taking(10), 4)), 0) : consume(rows(), 10);

async function loopOver(values: AsyncIterable<unknown>, ms: number) {
  for await (const value of values) await wait(ms).then(() => value);
}

const pages = (ms: number) =>
  flow(async function* () {
    for (const page of upTo(COUNT)) yield await wait(ms).then(() => page);
  });

async function sendAll(channel: Channel<number>, ms: number) {
  for (const value of upTo(COUNT)) await wait(ms).then(() => channel.send(value));
  channel.close();
}

it.each<[title: string, cause: string, name: string, words: string, Program]>([
  [
    'tasks of 200 ms at concurrency 2, into a sink of 70 ms',
    'busy',
    'concurrentMap',
    'Raise its concurrency',
    (isFixed) => safeCollect(rows().pipe(concurrentMap(taking(200), isFixed ? 4 : 2)), taking(70)),
  ],
  [
    'a map that is given chunks',
    'busy',
    'concurrentMap',
    'give it chunks',
    (isFixed) =>
      drain(rows().pipe(sluice.chunkedByTimeOrSize({ maxSize: isFixed ? 10 : 1 }), concurrentMap(taking(10), 2))),
  ],
  [
    'a hot key',
    'busy',
    'concurrentMap',
    'choose a finer key',
    (isFixed) => drain(rows().pipe(concurrentMap(taking(10), { key: (value) => value % (isFixed ? 8 : 2) }))),
  ],
  [
    'a hot key that gets more slots',
    'busy',
    'concurrentMapOrdered',
    'raise concurrencyPerKey',
    (isFixed) =>
      drain(rows().pipe(concurrentMapOrdered(taking(10), { key: () => 0, concurrencyPerKey: isFixed ? 2 : 1 }))),
  ],
  [
    'rare slow tasks',
    'busy',
    'concurrentMapOrdered',
    'raise readAhead',
    (isFixed) =>
      drain(
        rows().pipe(
          concurrentMapOrdered((value) => later(value % 10 ? 2 : 100, value), {
            concurrency: 4,
            readAhead: isFixed ? 60 : 2,
          }),
        ),
      ),
  ],
  ['a sink', 'busy', 'safeCollect', 'into a concurrentMap', slowSink((source, ms) => safeCollect(source, taking(ms)))],
  [
    'a loop',
    'busy',
    'toAsyncIterable',
    'into a concurrentMap',
    slowSink((source, ms) => loopOver(sluice.toAsyncIterable(source), ms)),
  ],
  [
    "a stream's reader",
    'busy',
    'toReadableStream',
    'make that faster',
    (isFixed) => loopOver(sluice.toReadableStream(rows()) as any, isFixed ? 5 : 10),
  ],
  ['holdSource', 'busy', 'holdSource', 'release it sooner', (isFixed) => drain(rows().pipe(busyFor(isFixed ? 5 : 10)))],
  [
    'rateLimited',
    'busy',
    'rateLimited',
    'Raise its limit',
    (isFixed) =>
      drain(rows().pipe(sluice.rateLimited({ limit: isFixed ? 2 : 1, per: 10 }), concurrentMap(taking(8), 2))),
  ],
  [
    'a shared limiter in rateLimited',
    'busy',
    'RateLimiter',
    'Raise its limit',
    (isFixed) => drain(rows().pipe(sluice.rateLimited(new RateLimiter({ limit: isFixed ? 2 : 1, per: 10 })))),
  ],
  [
    'a rate in a task',
    'busy',
    'RateLimiter',
    'Raise its limit',
    (isFixed, limiter = new RateLimiter({ limit: isFixed ? 2 : 1, per: 10 })) =>
      drain(rows().pipe(concurrentMap(() => limiter.run(() => wait(8)), 4))),
  ],
  [
    'a semaphore in a task',
    'busy',
    'Semaphore',
    'more permits',
    (isFixed, permits = new Semaphore(isFixed ? 4 : 2)) =>
      drain(rows().pipe(concurrentMap(() => permits.run(() => wait(8)), 8))),
  ],
  [
    'a semaphore in a stock mergeMap',
    'busy',
    'Semaphore',
    'more permits',
    (isFixed, permit = sluice.withPermit(new Semaphore(isFixed ? 4 : 2))) =>
      drain(rx.range(COUNT).pipe(rx.mergeMap((value) => later(8, value).pipe(permit)))),
  ],
  [
    'batchCalls in a task',
    'busy',
    'batchCalls',
    'Raise its concurrency',
    (
      isFixed,
      load = sluice.batchCalls((keys: number[]) => later(10, keys), { maxSize: 2, concurrency: isFixed ? 2 : 1 }),
    ) => drain(rows().pipe(concurrentMap((value) => load(value)))),
  ],
  [
    'a map inside a task',
    'busy',
    'concurrentMapOrdered',
    'Raise its concurrency',
    (isFixed) =>
      drain(flow([1, 2]).pipe(concurrentMap(() => rows().pipe(concurrentMapOrdered(taking(10), isFixed ? 2 : 1)), 2))),
  ],
  [
    "a channel's receiver",
    'busy',
    'Channel',
    'add receivers',
    (isFixed, channel = new Channel<number>({ capacity: 2 })) =>
      Promise.all([sendAll(channel, 1), ...upTo(isFixed ? 2 : 1).map(() => loopOver(channel, 10))]),
  ],
  [
    'a pause',
    'busy',
    'pauseWhen',
    'pause it for less',
    (isFixed) => drain(rows().pipe(sluice.pauseWhen(later(isFixed ? 50 : 100, false).pipe(rx.startWith(true))))),
  ],
  [
    'a generator that waits 200 ms for each page',
    'source',
    'flow',
    'Make the source faster',
    (isFixed) => drain(pages(isFixed ? 100 : 200).pipe(concurrentMap(taking(20), 1))),
  ],
  [
    'a Subject',
    'source',
    'concurrentMap',
    'Make the source faster',
    (isFixed) => drain(rx.interval(isFixed ? 10 : 20).pipe(rx.take(COUNT), concurrentMap(taking(15), 2))),
  ],
  [
    "a channel's sender",
    'source',
    'Channel',
    'Make the source faster',
    (isFixed, channel = new Channel<number>()) =>
      Promise.all([sendAll(channel, isFixed ? 10 : 20), safeCollect(channel, taking(8))]),
  ],
  [
    "a join's input",
    'source',
    'zipped',
    'Make that input faster',
    (isFixed) => drain(sluice.zipped([rows(), rx.interval(isFixed ? 5 : 10)])),
  ],
  [
    'stages that take turns',
    'shared',
    'concurrentMap',
    'put buffered() between them',
    (isFixed) =>
      safeCollect(
        rows().pipe(
          concurrentMap((value) => later(value % 10 ? 1 : 100, value), 1),
          isFixed ? sluice.buffered() : rx.identity,
        ),
        (value) => later(value % 10 === 5 ? 90 : 1, value),
      ),
  ],
  [
    'a slow stock operator',
    'shared',
    'concurrentMap',
    'cannot tell the bottleneck: an operator that it does not measure',
    (isFixed) =>
      drain(
        rows().pipe(concurrentMap(taking(8), 1), isFixed ? concurrentMapOrdered(taking(16)) : rx.concatMap(taking(16))),
      ),
  ],
  [
    "a channelFlow's producer",
    'source',
    'channelFlow',
    'Make the source faster',
    (isFixed) =>
      safeCollect(
        sluice.channelFlow(async ({ send }) => {
          for (const value of upTo(COUNT)) await wait(isFixed ? 10 : 20).then(() => send(value));
        }),
        taking(5),
      ),
  ],
  [
    'a task of which an inner pipe is a small part',
    'busy',
    'concurrentMap',
    'Raise its concurrency',
    (isFixed) =>
      drain(
        rows().pipe(concurrentMap(() => safeCollect(flow([1, 2]), taking(2)).then(() => wait(200)), isFixed ? 4 : 2)),
      ),
  ],
  [
    'a map inside groups, of which one is hot',
    'busy',
    'concurrentMapOrdered',
    'Raise its concurrency',
    (isFixed) =>
      drain(
        rows().pipe(
          rx.groupBy((value) => (value < 9 ? value : 0)),
          concurrentMap((group) => group.pipe(concurrentMapOrdered(taking(10), isFixed ? 3 : 1))),
        ),
      ),
  ],
  [
    'a map with as many slots as its semaphore has permits',
    'busy',
    'concurrentMap',
    'together with the permits of Semaphore at',
    (isFixed, permits = new Semaphore(isFixed ? 4 : 2)) =>
      drain(rows().pipe(concurrentMap(() => permits.run(() => wait(8)), isFixed ? 4 : 2))),
  ],
  [
    'a few slow tasks, with slots to spare',
    'shared',
    'concurrentMap',
    'Make each of those faster',
    (isFixed) => safeCollect(rx.range(10).pipe(concurrentMap(taking(isFixed ? 500 : 1000))), taking(1)),
  ],
  [
    'a limiter that is paused',
    'busy',
    'RateLimiter',
    'pause it less',
    (isFixed, limiter = new RateLimiter({ limit: 999, per: 1 })) =>
      drain(rows().pipe(concurrentMap(() => limiter.run(() => limiter.pauseFor(isFixed ? 5 : 10)), 1))),
  ],
])('%s: %s, %s', async (_, cause, name, words, program) => {
  const [before, after] = [await outcomeOf(program, false), await outcomeOf(program, true)];
  expect(before.verdicts).toMatchObject([{ cause, row: { name }, message: expect.stringContaining(words) }]);
  expect(after.ms).toBeLessThan(0.8 * before.ms);
});

it('mapLatest: a concurrentMap emits more', async () => {
  const emitted: number[] = [];
  const program: Program = (isFixed) =>
    drain(
      rx.interval(5).pipe(
        rx.take(COUNT),
        (isFixed ? concurrentMap : sluice.mapLatest)(taking(20)),
        rx.count(),
        rx.tap((count) => emitted.push(count)),
      ),
    );
  const { verdicts } = await outcomeOf(program, false);
  await outcomeOf(program, true);
  expect(verdicts).toMatchObject([{ cause: 'busy', message: expect.stringContaining('use concurrentMap') }]);
  expect(emitted).toEqual([1, COUNT]);
});

it('a limit that a task calls after an await comes first, and the map says that it cannot tell', async () => {
  const program: Program = (isFixed, limiter = new RateLimiter({ limit: isFixed ? 2 : 1, per: 10 })) =>
    drain(rows().pipe(concurrentMap(() => wait(1).then(() => limiter.acquire()), 4)));
  const [before, after] = [await outcomeOf(program, false), await outcomeOf(program, true)];
  expect(before.verdicts).toMatchObject([
    { cause: 'busy', row: { name: 'RateLimiter' } },
    {
      row: { name: 'concurrentMap' },
      message: expect.stringMatching(/If its tasks wait at RateLimiter at .*cannot tell/),
    },
  ]);
  expect(after.ms).toBeLessThan(0.8 * before.ms);
});
