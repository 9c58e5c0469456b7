// Whichever of our stages stops a source, a sink waits for its cleanup as it does after `take(1)`.
import * as rx from 'rxjs';
import * as sluice from 'rxjs-sluice';
import { flow, safeCollect, takeUntilCancelled } from 'rxjs-sluice';
import { deferred, record, settle, thrower, track } from '../support/helpers';
import { takeUnhandled } from '../support/unhandled';

type Cleanup = () => Promise<void>;
type Operator = (source: rx.Observable<any>) => rx.Observable<any>;

const generator = (cleanup: Cleanup) =>
  async function* () {
    try {
      for (;;) yield 0;
    } finally {
      await cleanup();
    }
  };

const sources: Record<string, (cleanup: Cleanup) => rx.Observable<unknown>> = {
  'a generator': (cleanup) => flow(generator(cleanup)),
  "a task's generator": (cleanup) => rx.concat(rx.of(0), rx.NEVER).pipe(sluice.concurrentMap(generator(cleanup))),
  'a web stream': (cleanup) => flow(new ReadableStream({ pull: (each) => each.enqueue(0), cancel: cleanup })),
  callbackFlow: (cleanup) => sluice.callbackFlow(({ trySend }) => ([0, 0, 0].forEach(trySend), cleanup)),
};

/** Aborts the signal just after the first value has passed the operator. */
const aborting =
  (operator: (signal: AbortSignal) => Operator): Operator =>
  (source) => {
    const stop = new AbortController();
    return source.pipe(
      operator(stop.signal),
      rx.tap(() => stop.abort()),
      rx.defaultIfEmpty(0),
    );
  };
const afterAWhile = (value) => rx.from(settle().then(() => value));

/** Each passes on one value, and completes. */
const completing: Record<string, Operator> = {
  firstOrError: sluice.firstOrError(),
  singleOrNull: sluice.singleOrNull(),
  zipped: (source) => sluice.zipped([rx.of(0), source]),
  'sendTo a channel that closes': (source, channel = new sluice.Channel({ capacity: 1 })) =>
    source.pipe(
      sluice.sendTo(channel),
      rx.tap(() => channel.close()),
    ),
  'take before a map that is still busy': rx.pipe(rx.take(1), sluice.concurrentMap(afterAWhile)),
  'firstOrError before two maps': rx.pipe(
    sluice.firstOrError(),
    sluice.concurrentMap(afterAWhile),
    rx.map(rx.identity),
    sluice.mapLatest(afterAWhile),
  ),
  'take before withPermit and a chunker': rx.pipe(
    rx.take(1),
    sluice.withPermit(new sluice.Semaphore(Infinity)),
    sluice.unheld(),
    sluice.chunkedByTimeOrSize({ maxSize: 9 }),
  ),
};
const cancelling: Record<string, Operator> = {
  takeUntilCancelled: aborting((signal) => takeUntilCancelled(signal)),
  'takeUntilCancelled with a Subject': (source, token = new rx.Subject<void>()) =>
    source.pipe(
      takeUntilCancelled(token),
      rx.tap(() => token.next()),
      rx.defaultIfEmpty(0),
    ),
  finishOn: aborting((finishOn) => sluice.concurrentMap(afterAWhile, { concurrency: 1, prefetch: 0, finishOn })),
};
const failing: Record<string, Operator> = {
  'a task': sluice.concurrentMapOrdered(thrower('first')),
  mapLatest: sluice.mapLatest(thrower('first')),
  "a chunker's key": sluice.chunkedByTimeOrSize({ maxSize: 9, key: thrower('first') }),
  "rateLimited's weigh": sluice.rateLimited({ limit: 9, per: 1 }, { weigh: thrower('first') }),
  "mergeSorted's compare": (source) => sluice.mergeSorted([rx.of(0), source], thrower('first')),
  'a predicate': sluice.firstOrNull(thrower('first')),
};

const drain = async (values: AsyncIterable<unknown>) => {
  for await (const value of values) void value;
};
const sinks: Record<string, (source: rx.Observable<unknown>) => Promise<unknown>> = {
  safeCollect: (source) => safeCollect(source, rx.noop),
  awaitFirst: sluice.awaitFirst,
  awaitSingle: sluice.awaitSingle,
  toAsyncIterable: (source) => drain(sluice.toAsyncIterable(source)),
  toReadableStream: (source) => drain(sluice.toReadableStream(source) as any),
};

/** Whether the sink waited for a cleanup that then failed, how it settled, and what was reported. */
async function outcomeOf(source: (cleanup: Cleanup) => rx.Observable<unknown>, operator: Operator, sink) {
  const closing = deferred();
  const cleanup = jest.fn(() => closing.promise);
  const done = track(sink(source(cleanup).pipe(operator)));
  for (let turn = 0; turn < 4; turn++) await settle();
  const waited = done.status === 'pending';
  closing.reject('cleanup');
  const reported = await takeUnhandled();
  return { cleanups: cleanup.mock.calls.length, waited, error: done.status === 'rejected' && done.value, reported };
}

describe.each(Object.entries(sources))('%s', (sourceName, source) => {
  describe.each(Object.entries(sinks))('into %s', (_, sink) => {
    const awaited = { cleanups: 1, waited: true, error: 'cleanup', reported: [] };
    const notAwaited = { cleanups: 1, waited: false, error: false, reported: ['cleanup'] };
    const afterTake = sourceName === 'callbackFlow' ? notAwaited : awaited;

    it('stopped by take(1)', async () => {
      expect(await outcomeOf(source, rx.take(1), sink)).toEqual(afterTake);
    });

    it.each(Object.entries(completing))('stopped by %s', async (name, operator) => {
      // This sink stops the source itself, before `zipped` has seen that its other input is over.
      const isStoppedBySink = sink === sluice.awaitFirst && name === 'zipped';
      const isAwaited = sourceName !== 'a web stream' || isStoppedBySink;
      expect(await outcomeOf(source, operator, sink)).toEqual(isAwaited ? afterTake : notAwaited);
    });

    it.each(Object.entries(cancelling))('cancelled by %s', async (_, operator) => {
      expect(await outcomeOf(source, operator, sink)).toEqual(sourceName === 'a web stream' ? notAwaited : afterTake);
    });

    it.each(Object.entries(failing))('failed by %s', async (_, operator) => {
      const expected = {
        ...(sourceName === 'a web stream' ? notAwaited : afterTake),
        error: 'first',
        reported: ['cleanup'],
      };
      expect(await outcomeOf(source, operator, sink)).toEqual(expected);
    });
  });
});

describe('whichever of our stages follow', () => {
  const followers: Record<string, Operator> = {
    'a chunker': sluice.chunkedByTimeOrSize({ maxSize: 9 }),
    'a map': sluice.concurrentMap(afterAWhile),
    'an ordered map': sluice.concurrentMapOrdered((value) => [value]),
    mapLatest: sluice.mapLatest((value) => [value]),
    buffered: sluice.buffered(),
    conflate: sluice.conflate(),
    unheld: sluice.unheld(),
    rateLimited: sluice.rateLimited({ limit: 9, per: 1 }),
    withPermit: sluice.withPermit(new sluice.Semaphore(Infinity)),
    pauseWhen: sluice.pauseWhen(rx.of(false)),
    idleTimeout: sluice.idleTimeout(60_000),
    timeSliced: sluice.timeSliced(60_000),
    singleOrNull: sluice.singleOrNull(),
    sendTo: sluice.sendTo(new sluice.Channel({ capacity: Infinity })),
    'another takeUntilCancelled': takeUntilCancelled(rx.NEVER),
    zipped: (source) => sluice.zipped([source, rx.of(1, 2)]),
    mergeSorted: (source) => sluice.mergeSorted([source, rx.of(1)], () => 0),
  };
  const { 'a generator': rows, 'a web stream': webStream } = sources;

  describe.each(Object.entries(followers))('%s', (_, follower) => {
    const threeTimes = (source) => source.pipe(follower, sluice.buffered(), follower);

    it.each(Object.entries(cancelling))('a sink waits for the cleanup that %s began', async (_, stop) => {
      const awaited = { cleanups: 1, waited: true, error: 'cleanup', reported: [] };
      expect(await outcomeOf(rows, rx.pipe(stop, follower), sinks.safeCollect)).toEqual(awaited);
      expect(await outcomeOf(rows, rx.pipe(stop, threeTimes), sinks.toAsyncIterable)).toEqual(awaited);
    });

    it('the failure of a cleanup that nobody waits for is reported', async () => {
      const outcome = await outcomeOf(webStream, rx.pipe(sluice.firstOrError(), threeTimes), sinks.safeCollect);
      expect(outcome).toEqual({ cleanups: 1, waited: false, error: false, reported: ['cleanup'] });
    });
  });

  it('with no sink, a join that stays open reports the failed cleanup of one input', async () => {
    const first = rows(thrower('cleanup')).pipe(rx.take(1));
    record(sluice.mergeSorted([first, rx.NEVER], () => 0).pipe(sluice.buffered(), takeUntilCancelled(rx.NEVER)));
    expect(await takeUnhandled()).toEqual(['cleanup']);
  });

  it('a later cancellation is a deadline, even with the same reason', async () => {
    const [stop, deadline] = [new AbortController(), new AbortController()];
    const results = rows(() => deferred().promise).pipe(
      takeUntilCancelled(stop.signal),
      sluice.concurrentMap(() => rx.NEVER, 1),
      sluice.buffered(),
      takeUntilCancelled(deadline.signal),
    );
    const done = track(safeCollect(results, rx.noop));
    await settle();
    stop.abort('SIGTERM');
    await settle();
    expect(done.status).toBe('pending');
    deadline.abort('SIGTERM');
    await settle();
    expect(done.status).toBe('resolved');
  });
});

describe('a cleanup that fails before the stage has ended', () => {
  function finishing() {
    const [stop, task] = [new AbortController(), new rx.Subject<number>()];
    const results = sources['a generator'](thrower('cleanup')).pipe(
      sluice.concurrentMap(() => task, { concurrency: 1, finishOn: stop.signal }),
    );
    return {
      results,
      task,
      finish: () =>
        settle()
          .then(() => stop.abort())
          .then(settle),
    };
  }

  it('lets the running task finish, and then rejects the sink', async () => {
    const { results, task, finish } = finishing();
    const action = jest.fn();
    const done = track(safeCollect(results, action));
    await finish();
    task.next(1);
    task.complete();
    expect([await takeUnhandled(), action.mock.calls.length, done.value]).toEqual([[], 1, 'cleanup']);
  });

  it('rejects a sink that gives up meanwhile', async () => {
    const { results, finish } = finishing();
    const until = new rx.Subject<void>();
    const done = track(safeCollect(results, rx.noop, { until }));
    await finish();
    until.next();
    expect([await takeUnhandled(), done.value]).toEqual([[], 'cleanup']);
  });

  it.each<[string, (results: rx.Observable<number>) => unknown]>([
    ['there is no sink', record],
    ['the sink goes on', (results) => safeCollect(rx.concat(results, rx.NEVER), rx.noop)],
  ])('is reported at the end of the stage if %s', async (_, consume) => {
    const { results, task, finish } = finishing();
    consume(results);
    await finish();
    task.complete();
    expect(await takeUnhandled()).toEqual(['cleanup']);
  });
});

it('reports the second of two failed cleanups', async () => {
  const both = rx.merge(...['one', 'two'].map((error) => sources['a generator'](thrower(error))));
  const zipped = both.pipe(sluice.concurrentMap(afterAWhile, 2), rx.take(1), sluice.unheld());
  await expect(safeCollect(zipped, rx.noop)).rejects.toBe('one');
  expect(await takeUnhandled()).toEqual(['two']);
});

it('idleTimeout lets the sink wait for a source that is not reading', async () => {
  const closing = deferred();
  const resting = sources['a generator'](() => closing.promise).pipe(sluice.concurrentMap(() => rx.NEVER, 1));
  jest.useFakeTimers();
  const done = track(safeCollect(resting.pipe(sluice.idleTimeout(10)), rx.noop));
  await jest.advanceTimersByTimeAsync(10);
  expect(done.status).toBe('pending');
  closing.resolve();
  await settle();
  expect(done.value).toBeInstanceOf(rx.TimeoutError);
});

describe('a deadline ends the wait for a cleanup that finishOn began', () => {
  type Sink = (results: rx.Observable<unknown>, deadline: AbortSignal) => Promise<void>;
  const until: Sink = (results, deadline) => safeCollect(results, rx.noop, { until: deadline });
  const signal: Sink = (results, deadline) => safeCollect(results, rx.noop, { signal: deadline });
  const last: Sink = (results, deadline) => safeCollect(results.pipe(takeUntilCancelled(deadline)), rx.noop);

  it.each<[string, Sink, boolean, string]>([
    ['until, while a task runs', until, false, 'resolved'],
    ['until, after the last task', until, true, 'resolved'],
    ['a signal, while a task runs', signal, false, 'rejected'],
    ['a signal, after the last task', signal, true, 'rejected'],
    ['takeUntilCancelled, while a task runs', last, false, 'resolved'],
  ])('%s', async (_, sink, taskEnds, status) => {
    const [closing, task] = [deferred(), new rx.Subject()];
    const [stop, deadline] = [new AbortController(), new AbortController()];
    const map = sluice.concurrentMap(() => task, { concurrency: 1, finishOn: stop.signal });
    const done = track(sink(sources['a generator'](() => closing.promise).pipe(map), deadline.signal));
    await settle();
    stop.abort();
    if (taskEnds) task.complete();
    await settle();
    expect(done.status).toBe('pending');
    deadline.abort('too late');
    await settle();
    closing.reject('cleanup');
    expect([done.status, await takeUnhandled()]).toEqual([status, ['cleanup']]);
  });
});

describe('no sink waits', () => {
  it.each(Object.entries(failing))('for a branch of a tee after a failure of %s', async (_, operator) => {
    const [branch] = new ReadableStream({ pull: (each) => each.enqueue(1) }).tee();
    await expect(safeCollect(flow(branch).pipe(operator), rx.noop)).rejects.toBe('first');
  });

  it.each(Object.entries({ ...cancelling, ...completing }))('for a branch of a tee after %s', async (_, operator) => {
    const [branch] = new ReadableStream({ pull: (each) => each.enqueue(1) }).tee();
    await expect(safeCollect(flow(branch).pipe(operator), rx.noop)).resolves.toBeUndefined();
  });

  it('for a read that is pending', async () => {
    const deaf = flow(async function* () {
      yield await deferred().promise;
    });
    await expect(safeCollect(deaf.pipe(takeUntilCancelled(rx.timer(0))), rx.noop)).resolves.toBeUndefined();
  });

  it('for a task that a newer value replaced', async () => {
    const never = generator(() => deferred().promise);
    const values = new rx.Subject<number>();
    const latest = values.pipe(sluice.mapLatest((value) => (value === 1 ? never() : rx.EMPTY)));
    const action = deferred();
    const done = safeCollect(latest, () => action.promise);
    values.next(1);
    await settle();
    values.next(2);
    values.complete();
    action.resolve();
    await expect(done).resolves.toBeUndefined();
  });
});
