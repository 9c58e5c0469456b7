// What the kit sees beyond its own run, and what a failure shows. spec/system/plantedFaults.spec.ts has the other runners.
import fc from 'fast-check';
import * as rx from 'rxjs';
import * as sluice from 'rxjs-sluice';
import * as kit from 'rxjs-sluice/testing';
import { holdsFor, listOf } from '../laws/properties/settings';
import { deliveringFrom, later, record, settle, stuck, thrower, upTo } from '../support/helpers';
import { otherCopy } from '../support/otherCopy';
import { wait } from '../support/virtualTime';

const scheduler = () => new kit.FlowTestScheduler((actual, expected) => expect(actual).toEqual(expected));
const never = () => new Promise<never>(rx.noop);
const messageOf = (body: (helpers: kit.AsyncRunHelpers) => unknown, options?) =>
  scheduler()
    .runAsync(body, options)
    .then(rx.noop, (error) => error.message as string);
const leaksOf = (body: (helpers: kit.AsyncRunHelpers) => unknown = rx.noop) =>
  messageOf((helpers) => (helpers.expectNothingOpen(), body(helpers))).then((message) =>
    (message ?? '')
      .split('\n')
      .filter((line) => line.startsWith('  '))
      .map((line) => line.trim().replace(/\(.*seeing\.spec\.ts:\d+\)/, '(here)')),
  );

describe('from before the run', () => {
  it.each<[string, () => unknown, string[]]>([
    ['a service that is only subscribed', () => record(new sluice.Channel().pipe(sluice.buffered(), stuck())), []],
    ['a loop that only waits at its channel', () => new sluice.Channel().receive(), []],
    ['a task of mapLatest', () => record(rx.of(1).pipe(sluice.mapLatest(never))), ['mapLatest (here): 1 running']],
    [
      'an open chunk',
      () => record(new rx.BehaviorSubject(1).pipe(sluice.chunkedByTimeOrSize({ maxSize: 2 }))),
      ['chunkedByTimeOrSize (here): 1 waiting'],
    ],
    ['a join', () => record(sluice.zipped([rx.of(1, 2), rx.NEVER])), ['zipped (here): 2 waiting']],
    [
      'a pause',
      () => record(rx.of(1).pipe(sluice.pauseWhen(new rx.BehaviorSubject(true)))),
      ['pauseWhen (here): 1 waiting'],
    ],
    ['a batch', () => sluice.batchCalls(never, { maxSize: 1, concurrency: 1 })(1), ['batchCalls (here): 1 running']],
    [
      'a value for a full channel',
      () => record(rx.of(1, 2).pipe(sluice.sendTo(new sluice.Channel()))),
      ['Channel (here): 1 waiting', 'sendTo (here): 2 waiting'],
    ],
    [
      'a permit of another copy, for which a call waits',
      () => upTo(2).reduce((limit) => (void limit.acquire({ weight: 0.75 }), limit), new otherCopy.Semaphore(1)),
      ['Semaphore (here): 1 waiting, 0.75 not released'],
    ],
    ['a permit that is only held', () => new sluice.Semaphore(1).acquire(), []],
    ['a value that only lies in a channel', () => new sluice.Channel({ capacity: 3 }).trySend(1), []],
    [
      'a cancelled promise of a map that has ended',
      () => record(rx.of(1).pipe(sluice.concurrentMap(never))).unsubscribe(),
      [],
    ],
    [
      'a hold on a source that has been unsubscribed',
      () => record(sluice.flow([1, 2]), { hold: true }).unsubscribe(),
      [],
    ],
  ])('%s is reported once, if at all', async (_, start, expected) => {
    start();
    expect([await leaksOf(), await leaksOf()]).toEqual([expected, []]);
  });

  it('is still there after a run that has not looked, and comes back with more work', async () => {
    const channel = new sluice.Channel();
    void channel.send(1);
    await messageOf(rx.noop);
    expect(await leaksOf()).toEqual(['Channel (here): 1 waiting']);
    expect(await leaksOf(() => void channel.send(2))).toEqual(['Channel (here): 2 waiting']);
  });

  it('counts in full once the run has used it, and the failure says where it comes from', async () => {
    const channel = new sluice.Channel({ capacity: 9 });
    channel.trySend(1);
    const message = await messageOf(({ expectNothingOpen }) => {
      expectNothingOpen();
      channel.trySend(2);
      new sluice.Semaphore(1).tryAcquire();
    });
    expect(message).toMatch(
      /Channel \(.*\): 2 waiting\nOpen since before the run: Channel \([^)]*\)\. .*inside the run\.$/,
    );
  });

  it("a loop that handles each run's value is no leak, and one more loop is", async () => {
    const channel = new sluice.Channel();
    const loop = async () => {
      for await (const value of channel) void value;
    };
    void loop();
    for (const value of upTo(2)) expect(await leaksOf(() => channel.send(value))).toEqual([]);
    expect(await leaksOf(() => void loop())).toEqual(['Channel (here): 1 subscribed']);
    channel.close();
  });

  it('is not lost among thousands of stages that have ended', async () => {
    void new sluice.Channel().send(1);
    upTo(3000).forEach(() => record(sluice.flow([1])));
    await settle();
    const { known } = globalThis[Symbol.for('rxjs-sluice.source')]['kitActivity@1'];
    expect([known.size < 1000, await leaksOf()]).toEqual([true, ['Channel (here): 1 waiting']]);
  });
});

it('fails where an older release has run, which it cannot see', async () => {
  const olderSource = { hold: rx.noop, release: rx.noop, blocks: () => false };
  expect(await messageOf(() => deliveringFrom(olderSource, rx.noop))).toBeUndefined();
  expect(await messageOf(({ expectNothingOpen }) => deliveringFrom(olderSource, () => expectNothingOpen()))).toMatch(
    /an older release of rxjs-sluice has run.*Install one release/,
  );
});

it('an array of marbles is merged, in its order within a frame', () => {
  scheduler().run(({ cold, log, expectLog, expectObservable }) => {
    const seen = log();
    const source = rx.merge(cold('(ab)'), cold('c-d|'));
    expectObservable(source.pipe(rx.tap(seen.add), rx.take(4))).toBe(['(ab)', 'c-(d|)']);
    expectLog(seen).toBe(['--d', '(ab)', 'c']);
    expect(() => expectObservable(rx.NEVER).toBe(['a', 5 as any])).toThrow(
      'expectObservable: marble must be a string, or an array of strings; got 5',
    );
  });
});

const events = fc.record({
  values: listOf(
    fc.record({ gap: fc.constantFrom(0, 0, 0, 1, 1, 2, 3, 7, 41, 500), value: fc.constantFrom(...'abms15', 7) }),
    14,
  ),
  ending: fc.constantFrom(
    rx.NEVER,
    rx.EMPTY,
    rx.throwError(() => 'error'),
  ),
});

it('whatever a failure prints as actual passes when it is pasted back', () =>
  holdsFor(events, 400, ({ values, ending }) => {
    const timed = ({ gap, value }) => (gap ? later(gap, value) : rx.of(value));
    const expecting = (marbles, letters?) => () =>
      scheduler().run(({ expectObservable }) =>
        expectObservable(rx.concat(...values.map(timed), ending)).toBe(marbles, letters),
      );
    let message = '';
    try {
      expecting('z')();
    } catch (error) {
      ({ message } = error as Error);
    }
    const [, actual] = /actual: {3}(.*)/.exec(message)!;
    const letters = message.includes('where x is 7')
      ? { ...Object.fromEntries([...'abms15'].map((each) => [each, each])), x: 7 }
      : undefined;
    expecting(actual.startsWith('[') ? JSON.parse(actual.replaceAll("'", '"')) : actual, letters)();
  }));

it('says what a letter stands for that the values lack', async () => {
  const message = await messageOf(({ cold, expectObservable }) => expectObservable(cold('b')).toBe('a', { a: 1 }));
  expect(message).toContain("actual:   b\n  where b is 'b'");
});

describe.each(['run', 'runAsync'] as const)('%s with until', (method) => {
  const runUntil = async (until: unknown, body: (helpers: any) => unknown) =>
    scheduler()[method](body, { until } as any);

  it('ends after that frame, and unsubscribes', async () => {
    const [source, ticks] = [new rx.Subject(), jest.fn()];
    await runUntil(4, ({ expectObservable }) => {
      rx.interval(2).subscribe(ticks);
      expectObservable(rx.merge(source, rx.interval(4).pipe(rx.map(() => 'a')))).toBe('----a');
    });
    expect([ticks.mock.calls.length, source.observed]).toEqual([2, false]);
  });

  it('fails if a callback throws in that unsubscription', async () => {
    const { onUnhandledError } = rx.config;
    rx.config.onUnhandledError = null;
    const open = new rx.BehaviorSubject(1).pipe(
      sluice.chunkedByTimeOrSize({ maxSize: 2, onUndelivered: thrower(new Error('why')) }),
    );
    const failures = ['', 'a'].map(
      (marble) => () =>
        runUntil(0, ({ expectObservable }) => expectObservable(open).toBe(marble)).catch(({ message }) => message),
    );
    const messages = [await failures[0](), await failures[1]()];
    rx.config.onUnhandledError = onUnhandledError;
    expect(messages).toEqual(['why', expect.stringMatching(/^The values differ[^]*Nobody has handled: Error: why$/)]);
  });

  it.each([-1, NaN, Infinity, '5', null])('refuses %p at the call', (until) => {
    expect(() => scheduler()[method](rx.noop, { until } as any)).toThrow(`FlowTestScheduler.${method}: until must be`);
  });
});

it('names the until that cut a body short', async () => {
  expect(await messageOf(() => wait(5), { until: 4 })).toContain(
    'the run was to end at frame 4. Give it a later until',
  );
});

it('refuses a bad now', async () => {
  expect(await messageOf(({ expectNothingOpen }) => expectNothingOpen({ now: 1 as any }))).toContain(
    'expectNothingOpen: now must be true or false',
  );
});

it("adds the pipe's error to a rejection that is no Error, and not to that error itself", async () => {
  const error = new Error('task');
  const rejecting = (reason) =>
    messageOf(({ expectObservable }) => (expectObservable(rx.throwError(() => error)), wait(1).then(thrower(reason))));
  expect([await rejecting('why'), await rejecting(error)]).toEqual([
    expect.stringContaining('has failed with: Error: task'),
    'task',
  ]);
});

it.each(['comes due', 'is unsubscribed'])(
  "an earlier test's real timer that %s during a run is cleared",
  async (how) => {
    jest.useFakeTimers();
    const fired = jest.fn();
    const earlier = rx.timer(20).subscribe(fired);
    await scheduler().runAsync(() => (how === 'comes due' ? jest.advanceTimersByTime(20) : earlier.unsubscribe()));
    expect([jest.getTimerCount(), fired.mock.calls.length]).toEqual([0, how === 'comes due' ? 1 : 0]);
  },
);

describe('a finalize that throws', () => {
  const failing = rx.finalize(thrower(new Error('why')));
  const mapped = sluice.concurrentMap(async (value) => value, 1);

  it.each<[string, string, rx.OperatorFunction<any, unknown>]>([
    ['in the last unsubscription', 'a', failing],
    ['behind a stage', 'a', rx.pipe(mapped, failing)],
    ['when its source completes', 'a|', failing],
    ['when its source fails', 'a#', failing],
  ])('%s fails runAsync, and shows beside another failure', async (_, marble, operator) => {
    const expecting = (expected) =>
      messageOf(({ cold, expectObservable }) => expectObservable(cold(marble).pipe(operator)).toBe(expected));
    expect(await expecting(marble)).toContain('Error: why');
    expect(await expecting('z')).toMatch(/^The values differ[^]*Nobody has handled: [^]*why/);
  });

  it.each([
    ['a', { until: 4 }],
    ['a|', {}],
  ])('after %s fails a run with %j', (marble, options) => {
    const body = ({ cold, expectObservable }) => expectObservable(cold(marble).pipe(failing)).toBe(marble);
    expect(() => scheduler().run(body, options)).toThrow('Error: why');
  });
});

describe('a subscription after until', () => {
  const subscribingAt = (start: number, marble: string) =>
    messageOf(
      async ({ expectObservable }) => {
        await wait(start);
        expectObservable(rx.NEVER, marble).toBe('');
      },
      { until: 10 },
    );

  it('is refused, and one in the last frame is not', async () => {
    const refusal = expect.stringMatching(/would subscribe at frame 11, but the run ends at frame 10.*later until/);
    expect([await subscribingAt(0, '11ms ^'), await subscribingAt(5, '6ms ^')]).toEqual([refusal, refusal]);
    expect(await subscribingAt(5, '5ms ^')).toBeUndefined();
  });
});

it('does not ask for an until where the run has one', () => {
  const spinning = () => rx.interval(0).subscribe();
  expect(() => scheduler().run(spinning, { until: 5 })).toThrow(
    /actions have run\. .*before its until of 5\. .*an earlier until$/,
  );
});

it('expectNothingOpen serves as a callback, but refuses what was meant as now', async () => {
  const leakingWith = (given) =>
    messageOf(({ expectNothingOpen }) => {
      new sluice.Semaphore(1).tryAcquire();
      expectNothingOpen(given);
    });
  for (const given of [0, 'a', null, [1]]) expect(await leakingWith(given)).toContain('the run is over');
  for (const given of [true, 'now', { nwo: true }]) expect(await leakingWith(given)).toContain('options must be');
  expect(await messageOf(({ expectNothingOpen }) => rx.timer(5).subscribe(expectNothingOpen))).toBeUndefined();
});

describe.each<[string, (task: () => Promise<unknown>) => rx.OperatorFunction<number, unknown>]>([
  ['concurrentMap', (task) => sluice.concurrentMap(task, 1)],
  ['concurrentMapOrdered', (task) => sluice.concurrentMapOrdered(task, { concurrency: 1, awaitCancelled: true })],
  ['mapLatest', (task) => sluice.mapLatest(task)],
  ['mapLatest', (task) => sluice.mapLatest(task, { key: (value) => value })],
])('a promise that %s has cancelled', (name, operatorOf) => {
  const cancel = (task) => record(rx.of(1).pipe(operatorOf(task))).unsubscribe();
  const checkingAfter = (frames: number) =>
    messageOf(async ({ expectNothingOpen }) => {
      cancel(() => wait(50));
      upTo(1100).forEach(() => record(sluice.flow([1])));
      await wait(frames);
      expectNothingOpen({ now: true });
    });

  it('fails a check for now until it has settled, and no other check', async () => {
    expect(await checkingAfter(49)).toMatch(new RegExp(`${name} \\(.*\\): 1 cancelled but still running$`));
    expect(await leaksOf(() => cancel(never))).toEqual([]);
    cancel(never);
    expect(await checkingAfter(51)).toBeUndefined();
  });
});

describe('countReadAhead', () => {
  const save = async (value) => value;

  it.each<[string, rx.OperatorFunction<number, unknown>, number]>([
    [
      'a catchError inside each task, and take',
      rx.pipe(
        sluice.concurrentMap(() => rx.throwError(() => 0).pipe(rx.catchError(() => 'x')), 1),
        rx.take(1),
      ),
      1,
    ],
    [
      'a retry that has got over an error',
      rx.pipe(
        rx.map((value) => (value ? value : thrower('once')())),
        rx.retry(1),
      ),
      2,
    ],
    ['startWith before a map', rx.pipe(sluice.concurrentMap(save, 1), rx.startWith(0)), 3],
    [
      'tasks that wait for each other',
      (source, mutex = new sluice.Semaphore(1)) =>
        source.pipe(sluice.concurrentMap(() => sluice.flow(upTo(20)).pipe(sluice.withPermit(mutex)), 2)),
      3,
    ],
    [
      'a stage for each value, without a limit',
      rx.concatMap((value) => sluice.fromAbortable(async () => value).pipe(sluice.buffered())),
      Infinity,
    ],
    [
      'the stated limit of a timer',
      rx.pipe(sluice.rateLimited({ limit: 1, per: 1 }), rx.concatMap(save), rx.takeUntil(rx.timer(20))),
      21,
    ],
    ['the stated limit of a task that ends at once', rx.concatMap((value) => rx.of(value)), 1],
  ])('counts %s', async (_, operator, count) => {
    expect(await kit.countReadAhead(operator)).toBe(count);
  });

  it.each<[string, rx.OperatorFunction<number, unknown>, string]>([
    [
      'an error that is caught behind our stages',
      rx.pipe(
        sluice.concurrentMap(thrower('why')),
        sluice.takeUntilCancelled(rx.NEVER),
        rx.catchError(() => []),
      ),
      "had caught 'why'",
    ],
    [
      'real I/O after the first result',
      sluice.concurrentMap((value) => (value ? never() : save(value)), 2),
      'before it had emitted them',
    ],
  ])('rejects for %s', async (_, operator, message) => {
    await expect(kit.countReadAhead(operator)).rejects.toThrow(message);
  });
});
