import { EventEmitter } from 'node:events';
import * as rx from 'rxjs';
import * as sluice from 'rxjs-sluice';
import { flow, safeCollect, takeUntilCancelled } from 'rxjs-sluice';
import { deferred, record, settle, thrower, upTo } from '../support/helpers';
import { takeUnhandled, unhandled } from '../support/unhandled';

describe('an error that a cancellation caused', () => {
  const reason = new Error('the reason');
  const canceled = Object.assign(new Error('canceled'), { name: 'CanceledError' });
  const endless = new Error('endless');
  endless.cause = endless;

  describe.each<[string, unknown, boolean]>([
    ['an AbortError', new DOMException('', 'AbortError'), true],
    ["the signal's reason", reason, true],
    ["another signal's timeout", new DOMException('', 'TimeoutError'), false],
    ["axios's CanceledError", canceled, true],
    ['an error caused by one', new Error('outer', { cause: new Error('inner', { cause: reason }) }), true],
    ['an error eight causes away from one', upTo(8).reduce<unknown>((cause) => new Error('', { cause }), reason), true],
    ['an error nine causes away', upTo(9).reduce<unknown>((cause) => new Error('', { cause }), reason), false],
    ['several of them', new AggregateError([reason, canceled]), true],
    ['one of them beside news', new AggregateError([reason, 'news']), false],
    ['an empty list', new AggregateError([]), false],
    ["RxJS's TimeoutError", Object.assign(new Error(), { name: 'TimeoutError' }), false],
    ['an error that is its own cause', endless, false],
    ['null', null, false],
  ])('%s', (_, error, isIgnored) => {
    it.each<[string, () => rx.Observable<unknown>]>([
      [
        'a pending flow',
        () =>
          flow({
            [Symbol.asyncIterator]: () => ({
              next: () => deferred<any>().promise,
              return: () => Promise.reject(error),
            }),
          }),
      ],
      ["callbackFlow's teardown", () => sluice.callbackFlow(() => thrower(error))],
      ["callbackFlow's async teardown", () => sluice.callbackFlow(() => (): any => Promise.reject(error))],
    ])(`from %s is ${isIgnored ? 'not ' : ''}reported`, async (_, source) => {
      const controller = new AbortController();
      record(source().pipe(takeUntilCancelled(controller.signal)));
      const done = safeCollect(source(), () => {}, { signal: controller.signal });
      controller.abort(reason);
      await expect(done).rejects.toBe(reason);
      expect(await takeUnhandled()).toEqual(isIgnored ? [] : [error, error]);
    });
  });

  it('does not follow a close() of channelFlow', async () => {
    const racing = sluice.channelFlow(({ launch, close, signal }) => {
      launch(() => Promise.resolve().then(thrower(canceled)));
      launch(() => Promise.resolve().then(() => thrower(new Error('wrapped', { cause: signal.reason }))()));
      close();
    });
    expect([record(racing).end, await takeUnhandled()]).toEqual(['complete', []]);
  });
});

describe('one rule decides which errors a cancellation ignores', () => {
  const timeout = () => new DOMException('', 'TimeoutError');
  const abortedBy = (cause) => Object.assign(new Error('aborted', { cause }), { name: 'AbortError' });
  /** The stops that abort a signal use this reason. It is a timeout, to be told from another one. */
  const reason = timeout();
  const revoked = Proxy.revocable({}, {});
  revoked.revoke();

  type Ignored = 'always' | 'with its signal' | 'never';
  const errors: [string, () => unknown, Ignored][] = [
    ['an AbortError with no cause', () => AbortSignal.abort().reason, 'always'],
    ["Node's AbortError for a plain abort", () => abortedBy(AbortSignal.abort().reason), 'always'],
    ['the reason', () => reason, 'with its signal'],
    ["Node's AbortError for the reason", () => abortedBy(reason), 'with its signal'],
    ["another signal's timeout", timeout, 'never'],
    ["Node's AbortError for another signal's timeout", () => abortedBy(timeout()), 'never'],
    ['an ordinary error', () => new Error('commit failed'), 'never'],
    ['an error that cannot be examined', () => new Error('outer', { cause: revoked.proxy }), 'never'],
  ];

  /** Each emits a first value, is then held, and calls `fail` as it is stopped. */
  const cleanups: Record<string, (fail: () => never) => rx.Observable<unknown>> = {
    "a generator's finally": (fail) =>
      flow(function* () {
        try {
          for (;;) yield 0;
        } finally {
          fail();
        }
      }),
    "an async generator's finally": (fail) =>
      flow(async function* () {
        try {
          for (;;) yield 0;
        } finally {
          await Promise.resolve().then(fail);
        }
      }),
    "a web stream's cancel": (fail) => flow(new ReadableStream({ pull: (each) => each.enqueue(0), cancel: fail })),
    "callbackFlow's teardown": (fail) => sluice.callbackFlow(({ trySend }) => (trySend(0), fail)),
    "a task's teardown": (fail) =>
      rx.of(0).pipe(sluice.concurrentMap(() => new rx.BehaviorSubject(0).pipe(rx.finalize(fail)))),
    onUndelivered: (fail) =>
      rx.concat(rx.of(0, 1, 2), rx.NEVER).pipe(sluice.buffered({ onUndelivered: (value) => value === 2 && fail() })),
  };

  /** Each holds the source after one value, and returns how to stop it. */
  const held = (source) => record(source, { hold: true });
  const stops: [string, boolean, (source: rx.Observable<unknown>, controller: AbortController) => () => void][] = [
    ['unsubscribe', false, (source) => held(source).unsubscribe],
    [
      'a Subject as a token',
      false,
      (source, _, token = new rx.Subject<void>()) => (held(source.pipe(takeUntilCancelled(token))), () => token.next()),
    ],
    [
      'takeUntilCancelled',
      true,
      (source, stop) => (held(source.pipe(takeUntilCancelled(stop.signal))), () => stop.abort(reason)),
    ],
    [
      'finishOn',
      true,
      (source, stop) => {
        const busy = sluice.concurrentMap(() => rx.NEVER, { concurrency: 1, prefetch: 0, finishOn: stop.signal });
        const { unsubscribe } = record(source.pipe(busy));
        return () => (stop.abort(reason), unsubscribe());
      },
    ],
    [
      "a sink's until",
      true,
      (source, stop) => {
        // What the sink rejects with is heard as well as what is reported.
        safeCollect(source, () => rx.timer(1e6), { until: stop.signal }).catch((error) => unhandled.push(error));
        return () => stop.abort(reason);
      },
    ],
  ];

  describe.each(errors)('%s', (_, makeError, ignored) => {
    describe.each(Object.entries(cleanups))('from %s', (cleanup, source) => {
      it.each(stops)('at %s', async (name, hasSignal, start) => {
        const fail = jest.fn(thrower(makeError()));
        const stop = start(source(fail), new AbortController());
        await settle();
        stop();
        // A sink that is cancelled does not wait for a web stream, and so does not hear how that closes.
        const isUnheard = name === "a sink's until" && cleanup === "a web stream's cancel";
        const isIgnored = isUnheard || ignored === 'always' || (ignored === 'with its signal' && hasSignal);
        expect([(await takeUnhandled()).length, fail.mock.calls.length]).toEqual([isIgnored ? 0 : 1, 1]);
      });
    });

    it('from a task, at finishOn', () => {
      const [stop, task, onUndelivered] = [new AbortController(), new rx.Subject(), jest.fn()];
      const seen = record(rx.of(1).pipe(sluice.concurrentMap(() => task, { finishOn: stop.signal, onUndelivered })));
      stop.abort(reason);
      task.error(makeError());
      const hasDeclined = [seen.end === 'complete', onUndelivered.mock.calls.length > 0];
      expect(hasDeclined).toEqual([ignored !== 'never', ignored !== 'never']);
    });

    it('from a callback that no cancellation has set off, is always reported', async () => {
      const fail = thrower(makeError());
      record(rx.of(1).pipe(sluice.concurrentMap(() => rx.NEVER, { onProgress: fail })));
      await new sluice.RateLimiter({ limit: 1, per: 1 }).run(() => 1, { actualWeight: fail });
      expect(await takeUnhandled()).toHaveLength(2);
    });
  });

  it("counts the reason of a callbackFlow's own signal", async () => {
    const source = sluice.callbackFlow(
      ({ signal }) =>
        () =>
          signal.throwIfAborted(),
    );
    record(source).unsubscribe();
    expect(await takeUnhandled()).toEqual([]);
  });

  it('counts the reason for a source that can close only later', async () => {
    const stop = new AbortController();
    const lateTeardown = sluice.callbackFlow(async () => thrower(reason));
    const abortsItself = flow(function* () {
      try {
        yield stop.abort(reason);
      } finally {
        stop.signal.throwIfAborted();
      }
    });
    record(rx.merge(lateTeardown, abortsItself).pipe(takeUntilCancelled(stop.signal)));
    expect(await takeUnhandled()).toEqual([]);
  });

  it("counts the reason of a task's own signal", async () => {
    const stop = new AbortController();
    const load = sluice.batchCalls(
      (_, { signal }) => rx.NEVER.pipe(rx.finalize(() => signal.throwIfAborted())) as rx.Observable<never[]>,
      { maxSize: 1 },
    );
    const loaded = load(1, { signal: stop.signal });
    stop.abort(reason);
    await expect(loaded).rejects.toBe(reason);
    expect(await takeUnhandled()).toEqual([]);
  });

  it.each([
    [reason, 0],
    [timeout(), 1],
  ])('counts the reason for an emitter that fails after the cancellation is over: %#', async (cause, reports) => {
    const lines = Object.assign(new EventEmitter(), {
      [Symbol.asyncIterator]: () => ({ next: () => deferred<any>().promise }),
    });
    const stop = new AbortController();
    record(flow(lines).pipe(takeUntilCancelled(stop.signal)));
    stop.abort(reason);
    lines.emit('error', abortedBy(cause));
    expect(await takeUnhandled()).toHaveLength(reports);
  });
});

describe('an AbortError that another signal caused', () => {
  const abortedBy = (cause) => Object.assign(new Error('aborted', { cause }), { name: 'AbortError' });
  const failingWith = (error: unknown) =>
    flow(async function* () {
      try {
        for (;;) yield 0;
      } finally {
        await settle().then(thrower(error));
      }
    });
  const sinkThatHasFailed = (source) =>
    safeCollect(source.pipe(sluice.concurrentMap(thrower('task'))), rx.noop).catch(rx.noop);
  const sinkThatHasGivenUp = (source, until = new rx.Subject<void>()) => {
    const giveUp = rx.tap(() => queueMicrotask(() => until.next()));
    return safeCollect(source.pipe(sluice.firstOrError(), giveUp), rx.noop, { until });
  };

  describe.each<[string, unknown, number]>([
    ['a string', 'SIGTERM', 0],
    ['an error', new Error('shutting down'), 0],
    ['null', null, 0],
    ['a timeout', new DOMException('', 'TimeoutError'), 1],
    ['an error that a timeout caused', new Error('', { cause: new DOMException('', 'TimeoutError') }), 1],
    [
      'a timeout that is too far away',
      upTo(8).reduce<unknown>((cause) => new Error('', { cause }), new rx.TimeoutError()),
      0,
    ],
    [
      'a timeout that is just near enough',
      upTo(7).reduce<unknown>((cause) => new Error('', { cause }), new rx.TimeoutError()),
      1,
    ],
  ])('with %s as its cause', (_, cause, reports) => {
    it.each<[string, (source: rx.Observable<number>) => unknown]>([
      ['there is no sink', (source) => record(source.pipe(rx.take(1)))],
      ['a stage has stopped the flow, and there is no sink', (source) => record(source.pipe(sluice.firstOrError()))],
      ['the sink has an error already', sinkThatHasFailed],
      ['the sink has given up', sinkThatHasGivenUp],
    ])(`is reported ${reports} times if %s`, async (_, consume) => {
      await consume(failingWith(abortedBy(cause)));
      await settle();
      expect(await takeUnhandled()).toHaveLength(reports);
    });

    it('rejects a sink that waits', async () => {
      const error = abortedBy(cause);
      await expect(sluice.awaitFirst(failingWith(error))).rejects.toBe(error);
    });

    it('fails a map with finishOn', () => {
      const [stop, task, error] = [new AbortController(), new rx.Subject(), abortedBy(cause)];
      const seen = record(rx.of(1).pipe(sluice.concurrentMap(() => task, { finishOn: stop.signal })));
      stop.abort('another reason');
      task.error(error);
      expect(seen.end).toEqual({ error });
    });
  });
});

describe("a token that emits a signal's abort event", () => {
  it.each<[string, unknown, number]>([
    ["lets a cleanup throw that signal's timeout", new DOMException('', 'TimeoutError'), 0],
    ['reports any other reason, as every release has', 'SIGTERM', 1],
  ])('%s', async (_, reason, reports) => {
    const stop = new AbortController();
    const source = sluice.callbackFlow(() => () => stop.signal.throwIfAborted());
    record(source.pipe(takeUntilCancelled(rx.fromEvent(stop.signal, 'abort'))));
    stop.abort(reason);
    expect(await takeUnhandled()).toHaveLength(reports);
  });
});
